#include "cmd/common/summary.h"

#include <time.h>

#include "cmd/common/changes.h"
#include "cmd/common/number.h"

static void print_actions(FILE *out, const struct recon_stats *stats, bool dry_run)
{
	const char *separator = "";
	for (enum recon_action action = 0; action < RECON_ACTION_COUNT; action++) {
		if (!stats->actions[action])
			continue;
		(void)fprintf(out, "%s%s %s", separator,
		              number_grouped(stats->actions[action]).text,
		              change_action_name(action));
		separator = ", ";
	}
	if (!*separator)
		(void)fputs("none", out);
	if (stats->failed)
		(void)fprintf(out, ", %s failed", number_grouped(stats->failed).text);
	if (dry_run)
		(void)fputs(" (dry run)", out);
}

void summary_print_line(FILE *out, const struct recon_stats *stats, double seconds, bool dry_run)
{
	(void)fputs("Changes: ", out);
	print_actions(out, stats, dry_run);
	(void)fprintf(out, "; %s on the link for a tree of %s, in %.2f s\n",
	              number_bytes(stats->sent_bytes + stats->received_bytes).text,
	              number_bytes(stats->tree_bytes).text, seconds);
}

void summary_print_batch(FILE *out, const struct recon_stats *stats, double seconds)
{
	const time_t now = time(NULL);
	struct tm parts = { 0 };
	localtime_r(&now, &parts);
	(void)fprintf(out, "%02d:%02d:%02d Changes: ", parts.tm_hour, parts.tm_min, parts.tm_sec);
	print_actions(out, stats, false);
	(void)fprintf(out, "; %s on the link, in %.2f s\n",
	              number_bytes(stats->sent_bytes + stats->received_bytes).text, seconds);
}

static void print_row(FILE *out, const char *label, uint64_t count, const char *unit)
{
	(void)fprintf(out, "%-13s%s%s\n", label, number_grouped(count).text, unit);
}

void summary_print_table(FILE *out, const struct recon_stats *stats, double seconds, bool dry_run)
{
	print_row(out, "Entries:", stats->entries, "");
	print_row(out, "Tree size:", stats->tree_bytes, " bytes");
	(void)fprintf(out, "%-13s", "Changes:");
	print_actions(out, stats, dry_run);
	(void)fputc('\n', out);
	print_row(out, "Reused:", stats->reused_bytes, " bytes, in files held under other names");
	print_row(out, "Matched:", stats->matched_bytes, " bytes, in blocks of outdated files");
	if (stats->delta_bytes)
		print_row(out, "As a delta:", stats->delta_bytes, " bytes");
	print_row(out, "New data:", stats->literal_bytes, " bytes, before compression");
	if (stats->redone_files)
		print_row(out, "Redone:", stats->redone_files,
		          " (files sent again after a false match)");
	if (stats->fallback_entries)
		print_row(out, "Fallback:", stats->fallback_entries,
		          " (entries that the protocol left to descent)");
	print_row(out, "Sent:", stats->sent_bytes, " bytes");
	print_row(out, "Received:", stats->received_bytes, " bytes");
	print_row(out, "Round trips:", stats->round_trips, "");
	(void)fprintf(out, "%-13s%.3f s\n", "Time:", seconds);
}
