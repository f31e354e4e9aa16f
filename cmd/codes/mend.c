/* repair and decode. */
#include "cmd/codes/describe.h"
#include "cmd/common/number.h"
#include "cmd/files/input.h"
#include "cmd/files/output.h"
#include "recon/codes/coded.h"
#include "recon/codes/sidecar.h"

static const char *const kind_names[EDIT_KINDS] = { "inserted", "deleted", "changed" };

static void take_option(struct job *job, void *past_budget, const struct arg *arg)
{
	(void)job, (void)arg;
	*(bool *)past_budget = true;
}

static void report_edits(struct job *job, const char *path, const struct edit_runs *edits)
{
	size_t counts[EDIT_KINDS] = { 0 }, total = edits_count(edits);
	json_t *list = json_array();
	for (size_t i = 0; i < edits->count; i++) {
		const struct edit_run *run = &edits->items[i];
		counts[run->kind] += run->bytes;
		if (json_array_append_new(list,
		                          json_pack("{ss sI sI}", "kind", kind_names[run->kind],
		                                    "offset", (json_int_t)run->offset, "bytes",
		                                    (json_int_t)run->bytes))) {
			json_decref(list);
			list = NULL;
		}
	}

	job_fact_count(job, "edits", total);
	for (enum edit_kind kind = 0; kind < EDIT_KINDS; kind++)
		job_fact_count(job, kind_names[kind], counts[kind]);
	job_fact(job, "mended", list);
	if (total)
		job_notice(job, path,
		           "mended %zu edit%s from offset %zu on: %zu inserted, %zu deleted, %zu "
		           "changed",
		           total, total == 1 ? "" : "s", edits->items[0].offset,
		           counts[EDIT_INSERTED], counts[EDIT_DELETED], counts[EDIT_CHANGED]);
	else
		job_close_with(job, "Intact: there was nothing to mend.");
}

static dr_status save(struct output *output, const char *path, const struct protection *protection,
                      const struct mended *mended)
{
	struct job *job = output->job;
	dr_status status = sink_write(output->sink, mended->original.data, mended->original.size);
	if (status == DR_OK)
		status = output_commit(output);
	if (status != DR_OK)
		return status;

	describe_protection(job, protection);
	job_fact(job, "past_budget", json_boolean(mended->past_budget));
	if (mended->past_budget) {
		job_notice(job, path,
		           "mended more edits than the budget, and the result has the original's "
		           "hash");
		return DR_OK;
	}
	report_edits(job, path, &mended->edits);
	job_fact_count(job, "padding_bytes", mended->padding_bytes);
	if (mended->padding_bytes)
		job_notice(job, path, "left out %s byte%s of padding at its end",
		           number_grouped(mended->padding_bytes).text,
		           mended->padding_bytes == 1 ? "" : "s");
	return DR_OK;
}

static dr_status load_sidecar(struct job *job, const char *path, struct buf *file,
                              struct sidecar *sidecar)
{
	DR_AUTO(input_close) struct input input = { 0 };
	dr_status status = input_open(&input, job, path, 0);
	return status == DR_OK ? describe_load_sidecar(job, &input, file, sidecar) : status;
}

static dr_status repair(struct job *job, void *past_budget)
{
	DR_AUTO(input_close) struct input input = { 0 };
	DR_AUTO(output_close) struct output output = { 0 };
	DR_AUTO(buf_free) struct buf sidecar_file = { 0 };
	DR_AUTO(mended_free) struct mended mended = { 0 };
	struct sidecar sidecar;

	dr_status status = load_sidecar(job, job->operands[1], &sidecar_file, &sidecar);
	if (status == DR_OK)
		status = input_open(&input, job, job->operands[0], INPUT_REPLACEABLE);
	if (status != DR_OK)
		return status;

	struct meter meter = { job, input.bytes };
	struct protection_run run = describe_run(&meter, "repairing", input.path);
	run.past_budget = *(bool *)past_budget;
	status = output_open(&output, job);
	if (status == DR_OK)
		status = sidecar_repair(&sidecar, &input.text, &run, &mended);
	return status == DR_OK ? save(&output, input.path, &sidecar.protection, &mended) : status;
}

static dr_status decode(struct job *job, void *past_budget)
{
	DR_AUTO(input_close) struct input input = { 0 };
	DR_AUTO(output_close) struct output output = { 0 };
	DR_AUTO(mended_free) struct mended mended = { 0 };
	dr_status status = input_open(&input, job, job->operands[0], 0);
	if (status == DR_OK)
		status = output_open(&output, job);
	if (status != DR_OK)
		return status;

	struct meter meter = { job, input.bytes };
	struct protection_run run = describe_run(&meter, "decoding", input.path);
	struct protection protection;
	run.past_budget = *(bool *)past_budget;
	status = coded_decode(&input.text, &run, &protection, &mended);
	return status == DR_OK ? save(&output, input.path, &protection, &mended) : status;
}

static int run_repair(const struct command *command, char *const *words)
{
	static const struct job_plan plan = { .operand_count = 2,
		                              .take_option = take_option,
		                              .work = repair };
	return job_run(command, words, &plan, &(bool){ false });
}

static int run_decode(const struct command *command, char *const *words)
{
	static const struct job_plan plan = { .operand_count = 1,
		                              .take_option = take_option,
		                              .work = decode };
	return job_run(command, words, &plan, &(bool){ false });
}

static const struct arg_option options[] = {
	JOB_OUTPUT_OPTION("OUT", "write the original here"),
	{ "past-budget", 0, NULL, "go past the budget, if the result has the original's hash", 0,
	  0 },
	JOB_COMMON_OPTIONS,
	{ 0 },
};

const struct command repair_command = {
	.name = "repair",
	.summary = "mend a file with its sidecar",
	.operands = "FILE SIDECAR -o OUT",
	.description =
		"Undoes the edits that FILE has suffered since `drecon protect`, and says what\n"
		"they were. OUT may be FILE. Past the sidecar's budget it exits with 13, and\n"
		"writes nothing. Padding of 0xff or 0x00 at the end of FILE is left out.\n",
	.examples = "  drecon repair firmware.bin firmware.sidecar -o firmware.bin\n",
	.options = options,
	.run = run_repair,
};

const struct command decode_command = {
	.name = "decode",
	.summary = "get the original back from a coded file",
	.operands = "CODED -o OUT",
	.description =
		"Gets back the file that `drecon encode` wrapped, and says what edits CODED had.\n"
		"Past its budget it exits with 13, and writes nothing. CODED may be padded with\n"
		"0xff or 0x00.\n",
	.examples = "  drecon decode firmware.coded -o firmware.bin\n"
		    "  drecon decode logs.coded -o - | tar -x\n",
	.options = options,
	.run = run_decode,
};
