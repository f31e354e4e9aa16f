#include "cmd/rsync/totals.h"

#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "cmd/sync/items/format.h"

void totals_add(struct totals *totals, const struct recon_item *item)
{
	bool is_transferred = item->event == ITEM_ENTRY && item->update == ITEM_TRANSFERRED;
	totals->deleted[item->kind] += item->event == ITEM_DELETED;
	totals->created[item->kind] += item->event == ITEM_ENTRY && item->is_new;
	totals->entry_count += item->event == ITEM_ENTRY;
	totals->transferred_count += is_transferred;
	totals->transferred_bytes += is_transferred ? item->size : 0;
}

static uint64_t sum(const uint64_t counts[ENTRY_KIND_COUNT])
{
	uint64_t total = 0;
	for (size_t kind = 0; kind < ENTRY_KIND_COUNT; kind++)
		total += counts[kind];
	return total;
}

void totals_print_progress(const struct totals *totals, struct progress_line line,
                           unsigned readability)
{
	double seconds = (double)MAX(line.elapsed_us, UINT64_C(1000)) / 1e6;
	double rate = (double)line.done_bytes / seconds;
	double left_bytes = (double)(line.total_bytes - MIN(line.total_bytes, line.done_bytes));
	uint64_t shown_s =
		(uint64_t)MIN(line.is_final || !rate ? seconds : left_bytes / rate, 9999 * 3600.0);
	const char *prefix = "kMG";
	for (rate /= 1024; rate > 1024 && prefix[1]; prefix++)
		rate /= 1024;
	int percent =
		line.total_bytes ? (int)(100 - 100 * left_bytes / (double)line.total_bytes) : 100;
	printf("\r%15s %3d%% %7.2f%cB/s %4u:%02u:%02u",
	       format_number(line.done_bytes, readability).text, percent, rate, *prefix,
	       (unsigned)(shown_s / 3600), (unsigned)(shown_s / 60 % 60), (unsigned)(shown_s % 60));

	uint64_t total = sum(totals->census.counts);
	if (line.is_final)
		printf(" (xfr#%" PRIu64 ", to-chk=%" PRIu64 "/%" PRIu64 ")",
		       totals->transferred_count, total - MIN(total, totals->entry_count), total);
	else
		printf("  ");
}

static void print_counts(FILE *out, const char *label, const uint64_t counts[ENTRY_KIND_COUNT],
                         unsigned readability)
{
	const struct {
		const char *name;
		uint64_t count;
	} kinds[] = {
		{ "reg", counts[ENTRY_FILE] },
		{ "dir", counts[ENTRY_FOLDER] },
		{ "link", counts[ENTRY_SYMLINK] },
		{ "dev", counts[ENTRY_CHAR_DEVICE] + counts[ENTRY_BLOCK_DEVICE] },
		{ "special", counts[ENTRY_FIFO] + counts[ENTRY_SOCKET] },
	};
	(void)fprintf(out, "%s: %s", label, format_number(sum(counts), readability).text);
	bool has_any = false;
	for (size_t i = 0; i < sizeof(kinds) / sizeof(*kinds); i++) {
		if (kinds[i].count)
			(void)fprintf(out, "%s%s: %s", has_any ? ", " : " (", kinds[i].name,
			              format_number(kinds[i].count, readability).text);
		has_any |= kinds[i].count > 0;
	}
	(void)fputs(has_any ? ")\n" : "\n", out);
}

/* No list of all files is ever sent, so that has no size and takes no time. */
void totals_print_table(FILE *out, const struct totals *totals, const struct recon_stats *stats,
                        unsigned readability)
{
	unsigned plainly = MIN(readability, 1U);
	uint64_t literal_bytes = MIN(stats->literal_bytes, totals->transferred_bytes);
	print_counts(out, "Number of files", stats->census.counts, plainly);
	print_counts(out, "Number of created files", totals->created, plainly);
	print_counts(out, "Number of deleted files", totals->deleted, plainly);
	(void)fprintf(
		out,
		"Number of regular files transferred: %s\n"
		"Total file size: %s bytes\n"
		"Total transferred file size: %s bytes\n"
		"Literal data: %s bytes\n"
		"Matched data: %s bytes\n"
		"File list size: 0\n"
		"File list generation time: %.3f seconds\n"
		"File list transfer time: 0.000 seconds\n"
		"Total bytes sent: %s\n"
		"Total bytes received: %s\n",
		format_number(totals->transferred_count, plainly).text,
		format_number(stats->census.bytes, readability).text,
		format_number(totals->transferred_bytes, readability).text,
		format_number(literal_bytes, readability).text,
		format_number(totals->is_dry_run ? 0 : totals->transferred_bytes - literal_bytes,
	                      readability)
			.text,
		(double)totals->scan_us / 1e6, format_number(stats->sent_bytes, readability).text,
		format_number(stats->received_bytes, readability).text);
}

/* With two decimals, unless it has a unit. */
static void print_fraction(FILE *out, double value, unsigned readability)
{
	uint64_t hundredths = (uint64_t)(MIN(value, 1e17) * 100 + 0.5);
	struct number_text whole = format_number(hundredths / 100, readability);
	(void)fputs(whole.text, out);
	if (!strchr(whole.text, '.'))
		(void)fprintf(out, ".%02u", (unsigned)(hundredths % 100));
}

void totals_print_summary(FILE *out, const struct totals *totals, const struct recon_stats *stats,
                          uint64_t elapsed_us, unsigned readability)
{
	double link_bytes = (double)MAX(stats->sent_bytes + stats->received_bytes, UINT64_C(1));
	(void)fprintf(out, "sent %s bytes  received %s bytes  ",
	              format_number(stats->sent_bytes, readability).text,
	              format_number(stats->received_bytes, readability).text);
	print_fraction(out, link_bytes * 1e6 / (double)MAX(elapsed_us, UINT64_C(1)), readability);
	(void)fprintf(out, " bytes/sec\ntotal size is %s  speedup is ",
	              format_number(stats->census.bytes, readability).text);
	print_fraction(out, (double)stats->census.bytes / link_bytes, MIN(readability, 1U));
	(void)fputs(totals->is_dry_run ? " (DRY RUN)\n" : "\n", out);
}
