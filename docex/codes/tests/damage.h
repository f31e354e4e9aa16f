/* Strings and edits that are hard for the codes, for tests. */
#pragma once

#include "docex/codes/codes.h"

enum sample_kind {
	SAMPLE_RANDOM,
	SAMPLE_ZEROS,
	SAMPLE_PERIODIC,
	SAMPLE_NEARLY_PERIODIC,
	SAMPLE_SPARSE,
	SAMPLE_TWO_LETTERS,
	SAMPLE_THUE_MORSE,
	SAMPLE_KINDS
};

enum damage_place {
	DAMAGE_ANYWHERE,
	DAMAGE_BURST,
	DAMAGE_CLUSTERS, /* bursts of two or three */
	DAMAGE_BLOCK_EDGES,
	DAMAGE_BOTH_ENDS,
	DAMAGE_NEAR_END,
	DAMAGE_PLACES
};

enum damage_kind {
	DAMAGE_INSERT,
	DAMAGE_DELETE,
	DAMAGE_CHANGE,
	DAMAGE_MIXED,
	DAMAGE_OUT_AND_BACK, /* deletions, then insertions: the widest shift at the same length */
	DAMAGE_KINDS
};

enum {
	DAMAGE_STYLES = DAMAGE_PLACES * DAMAGE_KINDS
};

size_t random_below(uint64_t *random, size_t bound);

/* These two replace the contents of their last argument. A style is kind * DAMAGE_PLACES + place.
 */
void sample_make(enum sample_kind kind, size_t bytes, uint64_t *random, struct buf *sample);
void damage_copy(struct bytes original, size_t edits, unsigned style, uint64_t *random,
                 struct buf *copy);

/* One insertion, deletion or change. */
void damage_edit(struct buf *string, enum damage_kind kind, size_t at, uint8_t value);

/* The string of zeros and ones that spells the low `bytes` bits of `number`. */
void sample_spell(uint64_t number, size_t bytes, struct buf *sample);

/* Visits each string within `edits` edits that bring in only bytes below `letters`. */
void damage_every_way(struct bytes original, size_t edits, unsigned letters,
                      void (*visit)(void *context, struct bytes copy), void *context);

bool bytes_equal(struct bytes a, struct bytes b);
