/* A rateless IBLT of 64-bit keys (Yang, Gilad and Alizadeh, "Practical Rateless Set
 * Reconciliation"). A key lands in cell i with probability 1 / (1 + i/2), so every prefix of the
 * endless row of cells is a table: one side sends cells until the other has peeled the difference.
 *
 * Keys must look random, and be distinct within a set. Both sides must use the same seed. */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"
#include "base/keys.h"

enum {
	RATELESS_CELL_BYTES = 11, /* the XOR of the keys, and a 24-bit sum of their checksums */
	RATELESS_MOST_CELLS = 1 << 26,
};

/* One side's set, and how far along the row of cells it has come. */
struct rateless;

/* Borrows the keys, which must outlive the result. NULL if memory ran out. */
struct rateless *rateless_new(const struct keys *keys, uint64_t seed);
void rateless_free(struct rateless **table);

/* Appends the set's next `cell_count` cells. DR_LIMIT past RATELESS_MOST_CELLS in all. */
DR_MUST_CHECK dr_status rateless_write(struct rateless *table, size_t cell_count, struct buf *out);

/* Takes all of `in` as the other side's next cells, subtracts this set from them, and peels.
 * Returns DR_OK once the whole difference is known, and DR_STALLED if more cells are needed.
 * Any other status than DR_STALLED is final. DR_MALFORMED if `in` ends within a cell.
 * Time and memory are near linear in the cells given, whatever they hold.
 * A table is used either for writing or for reading. */
DR_MUST_CHECK dr_status rateless_read(struct rateless *table, struct cursor *in);

/* The keys peeled so far that only this side, or only the other, holds; in no order. Until
 * DR_OK they may include a mistake. Even then a checksum can deceive, by calculation in about one
 * run in four million that ends within its first few cells, so callers verify the outcome. */
const struct keys *rateless_only_ours(const struct rateless *table);
const struct keys *rateless_only_theirs(const struct rateless *table);

/* How many cells peel `difference` keys about 19 times in 20. */
size_t rateless_cells_for(size_t difference);
