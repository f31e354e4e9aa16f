/* Seeded sets of documents in memory, and trials of sketches on them. */
#pragma once

#include "docex/ims/tests/strings.h"
#include "recon/sketch/sketch.h"

enum {
	SET_NAME_BYTES = 24
};

struct member {
	char name[SET_NAME_BYTES];
	struct buf content;
};

/* A zeroed one is empty. It must not move once set_documents() has been called. */
struct set {
	VEC(struct member) members;
	VEC(struct document) items;
	struct documents documents;
};

void set_free(struct set *set);

/* Adds `count` documents of all textures, with up to `most_bytes` each. */
void set_add(struct set *set, size_t count, size_t most_bytes, uint64_t *random);
void set_copy(struct set *set, const struct set *from);
void set_remove(struct set *set, size_t index);

/* Makes edits of one byte in up to `spread` documents; one in eight is in a name. */
void set_edit(struct set *set, size_t edits, size_t spread, uint64_t *random);

/* The set as it is now. */
const struct documents *set_documents(struct set *set);

struct buf set_sketch(struct set *set, struct sketch_request request);

/* Applies a message to `replica`. If that claims success, aborts unless the outcome is, byte for
 * byte, `source`. */
dr_status set_try(const struct buf *message, struct set *replica, const struct set *source);

/* Each trial has a set of its own, and a replica that spends the whole budget. Prints the seeds of
 * those that fail. */
unsigned set_count_failures(const char *method, unsigned trials, size_t most_edits);
