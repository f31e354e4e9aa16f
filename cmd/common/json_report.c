#include "cmd/common/json_report.h"

#include <stdlib.h>

#include "cmd/common/changes.h"
#include "cmd/common/outcome.h"
#include "cmd/common/utf8.h"

enum {
	MOST_WARNINGS = 10000 /* are held in memory; standard error shows them all */
};

/* ASCII alone is safe on any terminal. Six digits show seconds without binary noise. */
static const size_t dump_flags = JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(6);

static void set(struct json_report *report, json_t *object, const char *key, json_t *value)
{
	if (json_object_set_new(object, key, value) != 0)
		report->incomplete = true;
}

static void append(struct json_report *report, json_t *array, json_t *value)
{
	if (json_array_append_new(array, value) != 0)
		report->incomplete = true;
}

static json_t *string_from(const struct buf *text)
{
	return text->failed ? NULL : json_stringn(text->size ? (char *)text->data : "", text->size);
}

/* Each byte that is not UTF-8 becomes U+FFFD. */
static json_t *readable_string(const char *text)
{
	DR_AUTO(buf_free) struct buf out = { 0 };
	while (*text) {
		uint32_t character;
		size_t length = utf8_decode(text, &character);
		buf_put(&out, length ? text : "\xef\xbf\xbd", length ? length : 3);
		text += length ? length : 1;
	}
	return string_from(&out);
}

static json_t *hex_string(const char *text)
{
	static const char digits[] = "0123456789abcdef";
	DR_AUTO(buf_free) struct buf out = { 0 };
	for (const uint8_t *byte = (const uint8_t *)text; *byte; byte++) {
		buf_put(&out, &digits[*byte >> 4], 1);
		buf_put(&out, &digits[*byte & 15], 1);
	}
	return string_from(&out);
}

void json_report_set_name(struct json_report *report, json_t *object, const char *key,
                          const char *name)
{
	set(report, object, key, readable_string(name));
	if (utf8_is_valid(name))
		return;
	char hex_key[32];
	(void)snprintf(hex_key, sizeof(hex_key), "%s_hex", key);
	set(report, object, hex_key, hex_string(name));
}

void json_report_set(struct json_report *report, const char *key, json_t *value)
{
	if (!report->members)
		report->members = json_object();
	set(report, report->members, key, value);
}

void json_report_append(struct json_report *report, const char *key, json_t *value)
{
	if (!json_object_get(report->members, key))
		json_report_set(report, key, json_array());
	append(report, json_object_get(report->members, key), value);
}

static json_t *describe_aspects(struct json_report *report, unsigned aspects)
{
	json_t *array = json_array();
	for (unsigned aspect = 1; aspect <= RECON_KIND; aspect *= 2) {
		if (aspects & aspect)
			append(report, array, json_string(change_aspect_name(aspect)));
	}
	return array;
}

void json_report_change(struct json_report *report, const struct recon_change *change)
{
	json_auto_t *object = json_object();
	set(report, object, "action", json_string(change_action_name(change->action)));
	set(report, object, "kind", json_string(change_kind_name(change->kind)));
	json_report_set_name(report, object, "path", change->path);
	if (change->from)
		json_report_set_name(report, object,
		                     change->action == RECON_RENAMED ? "from" : "target",
		                     change->from);
	if (report->side)
		set(report, object, "side", json_string(report->side));
	if (change->aspects)
		set(report, object, "differs", describe_aspects(report, change->aspects));

	DR_AUTO(dr_free) char *text = json_dumps(object, dump_flags);
	if (text)
		printf("%s%s%s", report->change_count++ ? "," : "{\"changes\":[",
		       report->is_one_line ? "" : "\n", text);
	else
		report->incomplete = true;
}

static json_t *describe_error(struct json_report *report, const struct dr_error *error)
{
	json_t *object = json_object();
	const char *kind = error->status == DR_OK ? "notice" : outcome_name(error->status);
	set(report, object, "kind", json_string(kind));
	set(report, object, "message", readable_string(error->cause));
	if (error->path[0])
		json_report_set_name(report, object, "path", error->path);
	set(report, object, "remote", json_boolean(error->remote));
	return object;
}

void json_report_warning(struct json_report *report, const struct dr_error *warning)
{
	if (!report->warnings)
		report->warnings = json_array();
	if (json_array_size(report->warnings) == MOST_WARNINGS)
		report->warnings_left_out++;
	else
		append(report, report->warnings, describe_error(report, warning));
}

static json_t *describe_stats(struct json_report *report, const struct recon_stats *stats,
                              double seconds)
{
	const struct {
		const char *key;
		uint64_t value;
	} counts[] = {
		{ "failed", stats->failed },
		{ "entries", stats->entries },
		{ "tree_bytes", stats->tree_bytes },
		{ "reused_bytes", stats->reused_bytes },
		{ "matched_bytes", stats->matched_bytes },
		{ "delta_bytes", stats->delta_bytes },
		{ "literal_bytes", stats->literal_bytes },
		{ "redone_files", stats->redone_files },
		{ "fallback_entries", stats->fallback_entries },
		{ "sent_bytes", stats->sent_bytes },
		{ "received_bytes", stats->received_bytes },
		{ "round_trips", stats->round_trips },
		{ "protocol_version", stats->protocol_version },
	};
	json_t *object = json_object();
	for (enum recon_action action = 0; action < RECON_ACTION_COUNT; action++)
		set(report, object, change_action_name(action),
		    json_integer((json_int_t)stats->actions[action]));
	for (size_t i = 0; i < sizeof(counts) / sizeof(*counts); i++)
		set(report, object, counts[i].key, json_integer((json_int_t)counts[i].value));
	set(report, object, "seconds", json_real(seconds));
	return object;
}

/* The members that follow the changes, without braces. NULL if memory ran out. */
static char *dump_ending(struct json_report *report, const struct dr_error *error,
                         const struct recon_stats *stats, double seconds)
{
	bool ok = error->status == DR_OK;
	json_auto_t *object = json_object();
	set(report, object, "ok", json_boolean(ok));
	set(report, object, "exit_code", json_integer(outcome_exit_code(error->status)));
	set(report, object, "command",
	    report->command ? json_string(report->command) : json_null());
	set(report, object, "dry_run", json_boolean(report->dry_run));
	set(report, object, "error", ok ? json_null() : describe_error(report, error));
	if (!ok && report->error_reason)
		set(report, json_object_get(object, "error"), "reason",
		    json_string(report->error_reason));
	set(report, object, "warnings",
	    report->warnings ? json_incref(report->warnings) : json_array());
	set(report, object, "stats", stats ? describe_stats(report, stats, seconds) : json_null());
	if (report->warnings_left_out)
		set(report, object, "warnings_left_out",
		    json_integer((json_int_t)report->warnings_left_out));
	if (report->members && json_object_update(object, report->members) != 0)
		report->incomplete = true;
	return report->incomplete ? NULL : json_dumps(object, dump_flags | JSON_EMBED);
}

dr_status json_report_finish(struct json_report *report, const struct dr_error *error,
                             const struct recon_stats *stats, double seconds)
{
	DR_AUTO(dr_free) char *ending = dump_ending(report, error, stats, seconds);
	json_decref(report->warnings);
	json_decref(report->members);
	report->warnings = report->members = NULL;

	if (report->change_count)
		(void)fputs(report->is_one_line ? "]," : "\n],", stdout);
	else
		(void)fputs(report->lists_changes ? "{\"changes\":[]," : "{", stdout);
	report->change_count = report->warnings_left_out = 0;
	report->incomplete = false;
	if (ending) {
		printf("%s}\n", ending);
		return error->status;
	}
	printf("\"ok\":false,\"exit_code\":%d,\"error\":{\"kind\":\"%s\",\"message\":\"%s\"}}\n",
	       outcome_exit_code(DR_NO_MEMORY), outcome_name(DR_NO_MEMORY),
	       dr_status_text(DR_NO_MEMORY));
	return DR_NO_MEMORY;
}
