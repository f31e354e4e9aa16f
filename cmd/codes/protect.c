/* protect and encode. */
#include "cmd/codes/describe.h"
#include "cmd/common/arg_value.h"
#include "cmd/common/number.h"
#include "cmd/files/input.h"
#include "cmd/files/output.h"
#include "recon/codes/coded.h"
#include "recon/codes/sidecar.h"

enum {
	OPTION_EDITS,
	OPTION_METHOD
};

static void take_option(struct job *job, void *context, const struct arg *arg)
{
	struct protection *protection = context;
	if (arg->option->id == OPTION_EDITS)
		protection->edit_budget = arg_number(arg, UINT64_MAX, &job->error);
	else
		protection->method = arg_choice(arg, protection_method_names, &job->error);
}

static void report(struct job *job, const struct protection *protection, size_t written_bytes)
{
	describe_protection(job, protection);
	job_fact_count(job, protection->is_coded ? "coded_bytes" : "sidecar_bytes", written_bytes);
	job_close_with(job, "Guarded %s bytes against %s %s%s, with %s more bytes.",
	               number_grouped(protection->original_bytes).text,
	               number_grouped(protection->edit_budget).text,
	               protection->method == PROTECTION_MULTILAYER ? "deletion" : "edit",
	               protection->edit_budget == 1 ? "" : "s",
	               number_grouped(written_bytes -
	                              (protection->is_coded ? protection->original_bytes : 0))
	                       .text);
}

static dr_status protect(struct job *job, void *context)
{
	struct protection *protection = context;
	DR_AUTO(input_close) struct input input = { 0 };
	DR_AUTO(output_close) struct output output = { 0 };
	DR_AUTO(buf_free) struct buf original = { 0 };
	DR_AUTO(buf_free) struct buf result = { 0 };

	/* The options are checked before any file is touched, and the size before any is read. */
	dr_status status = protection_check(protection, NULL, &job->error);
	if (status == DR_OK)
		status = input_open(&input, job, job->operands[0], 0);
	protection->original_bytes = input.bytes;
	if (status == DR_OK)
		status = protection_check(protection, input.path, &job->error);
	if (status == DR_OK)
		status = output_open(&output, job);
	if (status == DR_OK)
		status = input_load(&input, PROTECTION_MOST_BYTES, &original);
	if (status != DR_OK)
		return status;

	struct meter meter = { job, original.size };
	struct protection_run run = describe_run(&meter, "hashing", input.path);
	status = protection->is_coded ? coded_make(protection, original.data, &run, &result)
	                              : sidecar_make(protection, original.data, &run, &result);
	if (status == DR_OK)
		status = sink_write(output.sink, result.data, result.size);
	if (status == DR_OK)
		status = output_commit(&output);
	if (status == DR_OK)
		report(job, protection, result.size);
	return status;
}

static int run(const struct command *command, char *const *words, bool is_coded)
{
	static const struct job_plan plan = { .operand_count = 1,
		                              .take_option = take_option,
		                              .work = protect };
	return job_run(command, words, &plan, &(struct protection){ .is_coded = is_coded });
}

static int run_protect(const struct command *command, char *const *words)
{
	return run(command, words, false);
}

static int run_encode(const struct command *command, char *const *words)
{
	return run(command, words, true);
}

static const struct arg_option protect_options[] = {
	JOB_OUTPUT_OPTION("SIDECAR", "write the sidecar here"),
	{ "edits", 0, "K", "guard against K inserted, deleted or changed bytes", OPTION_EDITS, 0 },
	{ "method", 0, "NAME", "deterministic (the default), two-stage or multilayer",
	  OPTION_METHOD, 0 },
	JOB_COMMON_OPTIONS,
	{ 0 },
};

const struct command protect_command = {
	.name = "protect",
	.summary = "write a sidecar that mends lost, added and changed bytes",
	.operands = "FILE --edits K -o SIDECAR",
	.description =
		"Writes a small sidecar with which `drecon repair` undoes any K edits to FILE.\n"
		"The sidecar itself must stay intact; `drecon encode` has no such need.\n"
		"\n"
		"  deterministic  any file of up to 4 GiB, and 4096 edits\n"
		"  two-stage      files that look random, of up to 16 MiB, and 512 edits\n"
		"  multilayer     deletions only, in files of up to 1 MiB, and 10 of them\n",
	.examples = "  drecon protect firmware.bin --edits 10 -o firmware.sidecar\n",
	.options = protect_options,
	.run = run_protect,
};

static const struct arg_option encode_options[] = {
	JOB_OUTPUT_OPTION("CODED", "write the coded file here"),
	{ "edits", 0, "K", "guard against K inserted, deleted or changed bytes", OPTION_EDITS, 0 },
	{ "method", 0, "NAME", "deterministic (the default) or two-stage", OPTION_METHOD, 0 },
	JOB_COMMON_OPTIONS,
	{ 0 },
};

const struct command encode_command = {
	.name = "encode",
	.summary = "wrap a file so that it survives lost, added and changed bytes",
	.operands = "FILE --edits K -o CODED",
	.description =
		"Writes one file from which `drecon decode` gets FILE back after any K edits,\n"
		"wherever they fall.\n"
		"\n"
		"  deterministic  any file of up to 4 GiB, and 2048 edits\n"
		"  two-stage      any file of up to 16 MiB, and 256 edits\n",
	.examples = "  drecon encode firmware.bin --edits 10 -o firmware.coded\n"
		    "  tar -c logs | drecon encode - --edits 100 -o logs.coded\n",
	.options = encode_options,
	.run = run_encode,
};
