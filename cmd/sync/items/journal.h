/* Where items go: to standard output, and to the file of --log-file. */
#pragma once

#include "cmd/sync/items/format.h"

/* Set `style`, and zero the rest. */
struct journal {
	const struct item_style *style;
	FILE *log;
	bool has_tried_log;
};

/* The manner in which a run has to report, for this style. */
uint32_t journal_manner(const struct item_style *style);

void journal_close(struct journal *journal);

/* For an ITEM_ENTRY or an ITEM_DELETED. The first tells whether the second would print a line. */
bool journal_shows(const struct journal *journal, const struct recon_item *item);
void journal_add(struct journal *journal, const struct recon_item *item);

/* Starts a line in the log, for the caller to finish. NULL if there is no log. */
FILE *journal_start_line(struct journal *journal);
