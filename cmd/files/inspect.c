#include "cmd/files/inspect.h"

#include <sys/param.h>

#include "cmd/files/report.h"

static const struct file_format *identify(struct input *input, const uint8_t *start, size_t bytes)
{
	const struct file_format *const formats[] = { &delta_format, &sketch_format,
		                                      &sidecar_format, &coded_format };
	enum {
		COUNT = sizeof(formats) / sizeof(formats[0])
	};
	for (size_t i = 0; i < COUNT; i++) {
		if (envelope_has_magic(formats[i]->format, start, bytes))
			return formats[i];
	}
	for (size_t i = 0; i < COUNT; i++) {
		if (formats[i]->recognise && formats[i]->recognise(input))
			return formats[i];
	}
	return NULL;
}

static dr_status inspect(struct job *job, void *context)
{
	(void)context;
	DR_AUTO(input_close) struct input input = { 0 };
	uint8_t start[ENVELOPE_MAGIC_BYTES];
	dr_status status = input_open(&input, job, job->operands[0], 0);
	size_t bytes = MIN(input.bytes, sizeof(start));
	if (status == DR_OK)
		status = text_read(&input.text, (struct span){ 0, bytes }, start);
	if (status != DR_OK)
		return status;

	const struct file_format *format = identify(&input, start, bytes);
	if (!format)
		return dr_fail(&job->error, DR_MALFORMED, input.path,
		               "not a delta, sketch, sidecar or coded file that this drecon knows");
	job_fact_text(job, "format", format->format->name);
	job_fact_count(job, "file_bytes", input.bytes);
	status = format->describe(job, &input);
	if (status == DR_OK && !job->json && !job->quiet)
		job_print_facts(job);
	return status;
}

static int run(const struct command *command, char *const *words)
{
	static const struct job_plan plan = { .operand_count = 1, .work = inspect };
	return job_run(command, words, &plan, NULL);
}

static const struct arg_option options[] = { JOB_COMMON_OPTIONS, { 0 } };

const struct command inspect_command = {
	.name = "inspect",
	.summary = "check and describe a file that drecon wrote",
	.operands = "FILE",
	.description = "Checks a delta, sketch, sidecar or coded file, and says what it holds.\n"
		       "FILE may be - for standard input.\n",
	.examples = "  drecon inspect 1.2-to-1.3.delta\n"
		    "  drecon inspect --json site.sketch\n",
	.options = options,
	.run = run,
};
