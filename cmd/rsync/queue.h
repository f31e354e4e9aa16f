/* Holds items for a moment, so that they come out in rsync's order. That of a short run is exact,
 * and a long one still shows its items as they come. */
#pragma once

#include "base/arena.h"
#include "base/vec.h"
#include "recon/common/report.h"

/* A zeroed one is empty. */
struct item_queue {
	VEC(struct recon_item) items;
	struct arena strings;
	uint64_t started_us;
};

void item_queue_free(struct item_queue *queue);

/* False if memory ran out. */
DR_MUST_CHECK bool item_queue_add(struct item_queue *queue, const struct recon_item *item,
                                  uint64_t now_us);
bool item_queue_is_due(const struct item_queue *queue, uint64_t now_us);

/* Remarks come first. Deletions follow them, or with `deletes_last` the entries. */
void item_queue_sort(struct item_queue *queue, bool deletes_last);
