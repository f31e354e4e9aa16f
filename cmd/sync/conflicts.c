#include "cmd/sync/conflicts.h"

#include "cmd/common/escape.h"

static const struct {
	const char *name, *text;
} reasons[CONFLICT_REASON_COUNT] = {
	[CONFLICT_EDITED] = { "edited", "was edited on both sides" },
	[CONFLICT_CREATED] = { "created", "differs, and is new on both sides" },
	[CONFLICT_KINDS] = { "kinds", "is another kind of entry on each side" },
	[CONFLICT_MODES] = { "modes", "has another mode on each side" },
	[CONFLICT_NAMES] = { "names", "one side cannot tell this name from another; rename one" },
	[CONFLICT_EXCLUDED] = { "excluded", "excluded entries are in its way on one side" },
};

void conflict_print(FILE *out, const struct recon_conflict *conflict, const char *winner)
{
	(void)fputs(conflict->is_settled ? "settled  " : "conflict ", out);
	escape_print(out, conflict->path);
	(void)fprintf(out, ": %s", reasons[conflict->reason].text);
	if (conflict->is_settled)
		(void)fprintf(out, "; the %s side wins", winner);
	if (conflict->loser_path) {
		(void)fputs(", and the other version is ", out);
		escape_print(out, conflict->loser_path);
	}
	(void)fputc('\n', out);
}

json_t *conflict_describe(struct json_report *report, const struct recon_conflict *conflict,
                          const char *winner)
{
	json_t *object = json_pack("{s:s, s:s?}", "reason", reasons[conflict->reason].name,
	                           "winner", conflict->is_settled ? winner : NULL);
	json_report_set_name(report, object, "path", conflict->path);
	if (conflict->loser_path)
		json_report_set_name(report, object, "loser", conflict->loser_path);
	return object;
}
