/* The commands delta and patch. */
#include "recon/delta/delta.h"

#include "cmd/common/host.h"
#include "cmd/common/number.h"
#include "cmd/delta/facts.h"
#include "cmd/files/input.h"
#include "cmd/files/output.h"

enum option_id {
	UNCOMPRESSED,
	LIGHT,
};

struct run {
	bool patches, uncompressed, is_light;
	struct input old, other;
	struct output output;
};

static void run_close(struct run *run)
{
	input_close(&run->old);
	input_close(&run->other);
	output_close(&run->output);
}

static dr_status on_progress(void *job, const char *phase, uint64_t bytes_done,
                             uint64_t bytes_total)
{
	return job_progress(job, phase, bytes_done, bytes_total);
}

static void on_notice(void *job, const char *path, const char *reason)
{
	job_notice(job, path, "%s", reason);
}

static dr_status open_files(struct job *job, struct run *run)
{
	dr_status status =
		input_open(&run->old, job, job->operands[0], run->patches ? INPUT_REPLACEABLE : 0);
	if (status == DR_OK)
		status = input_open(&run->other, job, job->operands[1], 0);
	return status == DR_OK ? output_open(&run->output, job) : status;
}

static void state_result(struct job *job, const struct run *run,
                         const struct delta_summary *summary)
{
	uint64_t delta_bytes = run->patches ? run->other.bytes : run->output.bytes;
	job_fact_count(job, "delta_bytes", delta_bytes);
	job_fact_count(job, "written_bytes", run->output.bytes);
	delta_state_summary(job, summary);
	job_close_with(job, "a delta of %s bytes %s %s bytes, verified",
	               number_grouped(delta_bytes).text, run->patches ? "rebuilt" : "rebuilds",
	               number_grouped(run->patches ? run->output.bytes : summary->new.bytes).text);
}

static dr_status work(struct job *job, void *context)
{
	DR_AUTO(run_close) struct run run = *(struct run *)context;
	dr_status status = open_files(job, &run);
	if (status != DR_OK)
		return status;

	struct delta_task task = {
		.host = { host_temp_folder(), job, on_progress, on_notice },
		.old = { &run.old.text, run.old.path },
		.other = { &run.other.text, run.other.path },
		.out = run.output.sink,
		.error = &job->error,
		.is_light = run.is_light,
		.old_is_device = run.old.is_device,
		.replaces_old = run.output.replaces_predecessor,
	};
	status = run.patches ? delta_patch(&task, run.uncompressed) : delta_make(&task);
	job_set_error_reason(job, delta_misfit_name(task.misfit));
	if (status == DR_OK)
		status = output_commit(&run.output);
	if (status == DR_OK)
		state_result(job, &run, &task.summary);
	return status;
}

static void take_option(struct job *job, void *run, const struct arg *arg)
{
	(void)job;
	((struct run *)run)->uncompressed |= arg->option->id == UNCOMPRESSED;
	((struct run *)run)->is_light |= arg->option->id == LIGHT;
}

static const struct arg_option delta_options[] = {
	{ .help = "Writing" },
	JOB_OUTPUT_OPTION("DELTA", "write the delta here; - is standard output"),
	{ "light", 0, NULL, "for small devices: larger, but applied fast and in little memory",
	  LIGHT, 0 },
	JOB_COMMON_OPTIONS,
	{ 0 },
};

static const struct arg_option patch_options[] = {
	{ .help = "Writing" },
	JOB_OUTPUT_OPTION("NEW", "write the new file here; - is standard output"),
	{ "uncompressed", 0, NULL, "write what is inside the new file's compression", UNCOMPRESSED,
	  0 },
	JOB_COMMON_OPTIONS,
	{ 0 },
};

static int run_command(const struct command *command, char *const *words)
{
	static const struct job_plan plan = { .operand_count = 2,
		                              .take_option = take_option,
		                              .work = work };
	return job_run(command, words, &plan,
	               &(struct run){ .patches = command->options == patch_options });
}

const struct command delta_command = {
	.name = "delta",
	.summary = "write a small file that turns one package, or any file, into another",
	.operands = "OLD NEW -o DELTA",
	.description =
		"Writes a delta from which 'drecon patch' rebuilds NEW to the byte, given OLD.\n"
		"It looks inside gzip, xz, zstd, bzip2, zip and PNG, wherever they stand: in a\n"
		"tarball, a package, a container image or an initramfs. The delta is checked\n"
		"before it is written. One of OLD and NEW may be - for standard input.\n",
	.examples = "  drecon delta app-1.2.tar.gz app-1.3.tar.gz -o 1.2-to-1.3.delta\n"
		    "  drecon delta --light firmware-7.img firmware-8.img -o 7-to-8.delta\n"
		    "  git archive v1.3 | drecon delta app-1.2.tar - -o 1.2-to-1.3.delta\n",
	.options = delta_options,
	.run = run_command,
};

const struct command patch_command = {
	.name = "patch",
	.summary = "rebuild the new file from the old one and a delta",
	.operands = "OLD DELTA -o NEW",
	.description =
		"Checks DELTA and OLD, rebuilds NEW, and checks that before it takes its name,\n"
		"which may be that of OLD. One of OLD and DELTA may be - for standard input.\n"
		"A new file gets the mode of OLD. OLD may be the result of an earlier\n"
		"patch --uncompressed, or an image that is padded to its partition.\n",
	.examples =
		"  drecon patch app-1.2.tar.gz 1.2-to-1.3.delta -o app-1.3.tar.gz\n"
		"  drecon patch --uncompressed app-1.2.tar.xz 1.2-to-1.3.delta -o app-1.3.tar\n",
	.options = patch_options,
	.run = run_command,
};
