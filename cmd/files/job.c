#include "cmd/files/job.h"

#include <string.h>
#include <unistd.h>

#include "cmd/common/process.h"
#include "cmd/files/report.h"

enum {
	LONG_WORK_US = 300000, /* a shorter run needs no progress line */
	REDRAW_US = 100000,
	LOG_LINE_US = 1000000, /* off a terminal, where every line stays */
};

static void take_common_option(struct job *job, const struct arg *arg)
{
	int id = arg->option->id;
	job->json |= id == JOB_JSON;
	job->quiet |= id == JOB_QUIET;
	job->wants_progress |= id == JOB_PROGRESS;
	job->help |= id == JOB_HELP;
	if (id == JOB_OUTPUT)
		job->output_path = arg->value;
}

static void take_operand(struct job *job, const struct job_plan *plan, const char *operand)
{
	if (job->operand_count < plan->operand_count)
		job->operands[job->operand_count++] = operand;
	else
		dr_fail(&job->error, DR_USAGE, NULL, "'%s' is one argument too many", operand);
}

static void check_usage(struct job *job, const struct job_plan *plan)
{
	const struct command *command = job->command;
	if (job->operand_count < plan->operand_count - plan->optional_count)
		dr_fail(&job->error, DR_USAGE, NULL, "too few arguments; write 'drecon %s %s'",
		        command->name, command->operands);
	for (const struct arg_option *option = command->options; option->help; option++) {
		if (option->id == JOB_OUTPUT && !(job->output_path && job->output_path[0]))
			dr_fail(&job->error, DR_USAGE, NULL, "no output is named; add -o %s",
			        option->value);
	}
	if (job->json && job_writes_to_stdout(job))
		dr_fail(&job->error, DR_USAGE, NULL,
		        "--json and -o - both need standard output; write to a file");
}

static void parse(struct job *job, char *const *words, const struct job_plan *plan, void *context)
{
	struct args args = { .options = job->command->options, .words = words };
	struct arg arg;
	while (args_next(&args, &arg, &job->error)) {
		if (!arg.option)
			take_operand(job, plan, arg.value);
		else if (arg.option->id < 0)
			take_common_option(job, &arg);
		else
			plan->take_option(job, context, &arg);
	}
	check_usage(job, plan);
}

int job_run(const struct command *command, char *const *words, const struct job_plan *plan,
            void *context)
{
	struct job job = { .command = command,
		           .on_terminal = isatty(STDERR_FILENO),
		           .started_us = process_clock_us() };
	parse(&job, words, plan, context);
	if (job.help)
		return command_help(command);

	job.stop = process_catch_signals();
	job.progress.due_us = job.wants_progress ? 0 : job.started_us + LONG_WORK_US;
	job.progress.interval_us = job.on_terminal ? REDRAW_US : LOG_LINE_US;
	dr_status status = job.error.status;
	if (status == DR_OK)
		status = plan->work(&job, context);
	return job_report(&job, status);
}

dr_status job_progress(struct job *job, const char *phase, uint64_t bytes_done,
                       uint64_t bytes_total)
{
	if (atomic_load(job->stop))
		return DR_STOPPED;
	if (job->quiet || !(job->wants_progress || (job->on_terminal && !job->json)))
		return DR_OK;

	uint64_t now_us = process_clock_us();
	if (phase != job->phase) {
		job->phase = phase;
		job->progress.phase_started_us = now_us;
		job->progress.phase_first_bytes = bytes_done;
	}
	struct recon_progress state = { .bytes_done = bytes_done, .bytes_total = bytes_total };
	const char *sync_line = progress_update(&job->progress, &state, now_us);
	if (!sync_line)
		return DR_OK;

	/* The line of a sync, with our phase for its first word. */
	char line[2 * sizeof(job->progress.line)];
	(void)snprintf(line, sizeof(line), "%s%s", phase, sync_line + strcspn(sync_line, " "));
	if (job->on_terminal)
		console_show_status(&job->console, line);
	else
		(void)fprintf(stderr, "%s\n", line);
	return DR_OK;
}
