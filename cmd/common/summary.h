/* What a run did and what it cost, as text. */
#pragma once

#include <stdio.h>

#include "recon/common/report.h"

/* The closing line. */
void summary_print_line(FILE *out, const struct recon_stats *stats, double seconds, bool dry_run);

/* The line for a batch of a watch, which starts with the time of day. */
void summary_print_batch(FILE *out, const struct recon_stats *stats, double seconds);

/* The table of --stats. */
void summary_print_table(FILE *out, const struct recon_stats *stats, double seconds, bool dry_run);
