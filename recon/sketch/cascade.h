/* Cascading IBLTs of document exchange sketches (Mitzenmacher and Morgan, "Directory
 * Reconciliation", Algorithm 3). Private to this folder.
 *
 * Each level has an IBLT that holds, for each document, its key and the subroutine's message about
 * it. From level to level the messages cover twice the edits, and the IBLT has half the room: few
 * documents can have many edits. */
#pragma once

#include "iblt/iblt.h"
#include "recon/sketch/method.h"

enum {
	CASCADE_KEY_BYTES = 8,
	CASCADE_MOST_DOCUMENT_BYTES = 256 << 20, /* a subroutine works in memory */
};

/* Counted from 1, and with the last level of whole documents, if there is one. */
unsigned cascade_level_count(const struct sketch_head *head, uint64_t most_bytes);

/* One level, at either side. A zeroed one can be closed. */
struct cascade_level {
	const struct subroutine *subroutine;
	struct subroutine_terms terms;
	size_t message_bytes;
	uint64_t difference; /* how many entries may be left in its table */

	void *state;
	struct iblt *table;
	uint8_t *message;
	struct buf document;
};

DR_MUST_CHECK dr_status cascade_level_plan(struct cascade_level *level,
                                           const struct sketch_head *head, uint64_t most_bytes,
                                           unsigned number);
DR_MUST_CHECK dr_status cascade_level_open(struct cascade_level *level);
void cascade_level_close(struct cascade_level *level);

/* Reads a span of `text` into `level->document`. */
DR_MUST_CHECK dr_status cascade_level_load(struct cascade_level *level, const struct text *text,
                                           struct span span);

/* Calls iblt_insert() or iblt_delete() with the entry of the document at `span`. */
DR_MUST_CHECK dr_status cascade_level_apply(
	struct cascade_level *level, void (*apply)(struct iblt *, const void *, const void *),
	const struct text *text, struct span span, uint64_t key);

DR_MUST_CHECK dr_status cascade_read(const struct sketch_head *head, struct cursor *in,
                                     const struct documents *held, struct recovery *result);

/* Its message is the string itself, padded: the encoding for the paper's last table, T*. */
extern const struct subroutine verbatim_subroutine;
