/* The one object that --json prints on standard output. Changes are written as they come, so that
 * memory does not grow with their number. */
#pragma once

#include <jansson.h>

#include "recon/common/report.h"

/* Set the first three fields, and zero the rest. */
struct json_report {
	const char *command; /* NULL if none was understood */
	bool dry_run;
	bool lists_changes;

	const char *error_reason; /* may be set to a word that narrows down the error's kind */
	const char *side;         /* may be set to that of the changes that follow */
	bool is_one_line;

	size_t change_count;
	json_t *warnings, *members;
	size_t warnings_left_out;
	bool incomplete; /* memory ran out */
};

/* Adds a member of the command's own, or replaces a usual one such as "stats". Takes over `value`,
 * for which NULL means that memory ran out. */
void json_report_set(struct json_report *report, const char *key, json_t *value);

/* Adds to an array among those members, on the same terms. */
void json_report_append(struct json_report *report, const char *key, json_t *value);

/* Puts a file's name in `object`. JSON strings cannot hold every name, so the exact bytes of one
 * that is not UTF-8 go in KEY_hex as well. */
void json_report_set_name(struct json_report *report, json_t *object, const char *key,
                          const char *name);

void json_report_change(struct json_report *report, const struct recon_change *change);
void json_report_warning(struct json_report *report, const struct dr_error *warning);

/* Ends the object, and empties the report for another. `stats` is NULL if no run began. Returns the
 * status that the object states: that of `error`, or DR_NO_MEMORY if something had to be left out.
 */
DR_MUST_CHECK dr_status json_report_finish(struct json_report *report, const struct dr_error *error,
                                           const struct recon_stats *stats, double seconds);
