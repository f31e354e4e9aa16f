#include "cmd/files/report.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#include "cmd/common/escape.h"
#include "cmd/common/number.h"
#include "cmd/common/outcome.h"
#include "cmd/common/process.h"

enum {
	KEY_COLUMNS = 22
};

bool job_writes_to_stdout(const struct job *job)
{
	return job->output_path && strcmp(job->output_path, "-") == 0;
}

void job_fact(struct job *job, const char *key, json_t *value)
{
	if (!job->facts)
		job->facts = json_object();
	job->report.incomplete |= json_object_set_new(job->facts, key, value) != 0;
}

void job_fact_count(struct job *job, const char *key, uint64_t value)
{
	job_fact(job, key, json_integer((json_int_t)value));
}

void job_fact_text(struct job *job, const char *key, const char *value)
{
	job_fact(job, key, json_string(value));
}

void job_fact_checksum(struct job *job, const char *key, struct checksum value)
{
	job_fact(job, key, json_sprintf("%016" PRIx64 "%016" PRIx64, value.high, value.low));
}

void job_set_error_reason(struct job *job, const char *reason)
{
	job->report.error_reason = reason;
}

static void print_key(const char *key)
{
	for (const char *letter = key; *letter; letter++)
		putchar(*letter == '_' ? ' ' : *letter);
}

static void print_value(const json_t *value)
{
	if (json_is_string(value))
		escape_print(stdout, json_string_value(value));
	else if (json_is_boolean(value))
		(void)fputs(json_is_true(value) ? "yes" : "no", stdout);
	else if (json_is_integer(value) && json_integer_value(value) >= 0)
		(void)fputs(number_grouped((uint64_t)json_integer_value(value)).text, stdout);
	else if (json_is_array(value) && !json_array_size(value))
		(void)fputs("none", stdout);
	else
		json_dumpf(value, stdout,
		           JSON_ENCODE_ANY | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(6));
}

static void print_row(json_t *row)
{
	const char *separator = "\n  ";
	for (void *at = json_object_iter(row); at; at = json_object_iter_next(row, at)) {
		(void)fputs(separator, stdout);
		print_key(json_object_iter_key(at));
		putchar(' ');
		print_value(json_object_iter_value(at));
		separator = "; ";
	}
}

/* A list of objects gets a line for each. */
static void print_fact(const char *key, const json_t *value)
{
	print_key(key);
	putchar(':');
	if (json_is_object(json_array_get(value, 0))) {
		for (size_t i = 0; i < json_array_size(value); i++)
			print_row(json_array_get(value, i));
	} else {
		printf("%*s", strlen(key) < KEY_COLUMNS ? KEY_COLUMNS - (int)strlen(key) : 1, "");
		print_value(value);
	}
	putchar('\n');
}

void job_print_facts(struct job *job)
{
	console_clear_status(&job->console);
	for (void *at = json_object_iter(job->facts); at;
	     at = json_object_iter_next(job->facts, at))
		print_fact(json_object_iter_key(at), json_object_iter_value(at));
}

void job_notice(struct job *job, const char *path, const char *format, ...)
{
	struct dr_error notice = { 0 };
	va_list arguments;
	va_start(arguments, format);
	(void)vsnprintf(notice.cause, sizeof(notice.cause), format, arguments);
	va_end(arguments);
	(void)snprintf(notice.path, sizeof(notice.path), "%s", path ? path : "");

	if (job->json)
		json_report_warning(&job->report, &notice);
	if (!job->quiet) {
		console_clear_status(&job->console);
		outcome_print(&notice, NULL, NULL);
	}
}

void job_close_with(struct job *job, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	(void)vsnprintf(job->closing_line, sizeof(job->closing_line), format, arguments);
	va_end(arguments);
}

/* The advice that goes with each status is meant for a sync. */
static const char *advice_for(const struct dr_error *error)
{
	bool general = error->status == DR_USAGE || error->status == DR_UNUSABLE ||
	               error->status == DR_DISK || error->status == DR_MISFIT;
	return general ? outcome_advice(error) : NULL;
}

static dr_status print_json(struct job *job, dr_status status)
{
	double seconds = (double)(process_clock_us() - job->started_us) / 1e6;
	if (job->facts) {
		job_fact(job, "seconds", json_real(seconds));
		json_report_set(&job->report, "stats", json_incref(job->facts));
	}
	job->report.command = job->command->name;
	job->error.status = status;
	return json_report_finish(&job->report, &job->error, NULL, seconds);
}

static void print_closing_line(const struct job *job)
{
	if (job->quiet || !job->closing_line[0] || !(job->on_terminal || job->wants_progress))
		return;
	FILE *out = job_writes_to_stdout(job) || !job->wants_progress ? stderr : stdout;
	escape_print(out, job->closing_line);
	(void)fputc('\n', out);
}

int job_report(struct job *job, dr_status status)
{
	console_clear_status(&job->console);
	if (status != DR_OK) {
		/* The first failure is the cause of those that followed. */
		status = job->error.status == DR_OK ? status : job->error.status;
		outcome_complete(&job->error, status);
	}
	if (job->json)
		status = print_json(job, status);
	else if (status == DR_OK)
		print_closing_line(job);
	json_decref(job->facts);

	int exit_code = outcome_finish(status);
	if (status != DR_OK) {
		outcome_complete(&job->error, status);
		outcome_print(&job->error, NULL, advice_for(&job->error));
	}
	return exit_code;
}
