/* rsync's figures: its lines of progress, and its summary. */
#pragma once

#include <stdio.h>

#include "recon/common/report.h"

/* A zeroed one has counted nothing. */
struct totals {
	struct recon_census census;
	uint64_t created[ENTRY_KIND_COUNT], deleted[ENTRY_KIND_COUNT];
	uint64_t entry_count; /* of the items so far */
	uint64_t transferred_count, transferred_bytes;
	uint64_t scan_us;
	bool is_dry_run;
};

void totals_add(struct totals *totals, const struct recon_item *item);

struct progress_line {
	uint64_t done_bytes, total_bytes;
	uint64_t elapsed_us;
	bool is_final; /* it then tells how many files have been transferred, and are left to check
	                */
};

/* Starts with a carriage return, and ends without a line's end. */
void totals_print_progress(const struct totals *totals, struct progress_line line,
                           unsigned readability);

/* The table of --stats, and the two lines that end a verbose run. */
void totals_print_table(FILE *out, const struct totals *totals, const struct recon_stats *stats,
                        unsigned readability);
void totals_print_summary(FILE *out, const struct totals *totals, const struct recon_stats *stats,
                          uint64_t elapsed_us, unsigned readability);
