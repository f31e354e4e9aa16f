/* A tree of versions, told as its edits to a base that the reader holds too. A renamed folder takes
 * a few bytes, however much it holds. Frozen, since it is stored. */
#pragma once

#include "base/cursor.h"
#include "fsscan/tree/index.h"

void edits_put(const struct tree_index *base, const struct tree_index *tree, struct buf *out);

/* Fills the empty `tree`. DR_MALFORMED unless it is one: in order, with valid paths, and with each
 * entry in a folder. A renamed file gets the time that it has in this end's base. */
DR_MUST_CHECK dr_status edits_get(const struct tree_index *base, struct cursor *in,
                                  struct tree_index *tree);

/* The same against an empty base, for amendments and for a base itself. They need be no tree. */
static inline void amendments_put(const struct tree_index *amendments, struct buf *out)
{
	edits_put(&(struct tree_index){ 0 }, amendments, out);
}

DR_MUST_CHECK dr_status amendments_get(enum digest_kind hash, struct cursor *in,
                                       struct tree_index *amendments);

/* For edits_put.c and edits_get.c. The numbers are stored. */
enum edit {
	EDIT_KEEP = 0,   /* so many entries of the base */
	EDIT_DROP = 1,   /* likewise */
	EDIT_ENTRY = 2,  /* a record, which is paired if it takes the place of the next of those */
	EDIT_RENAME = 3, /* a row of entries from anywhere in the base, under new paths */
	EDIT_COUNT
};

/* What the first entry of such a row does to its path, the others do too. */
struct renaming {
	struct buf from, to; /* the folders in which the two paths differ */
	struct buf path;
};

void renaming_free(struct renaming *renaming);
DR_MUST_CHECK dr_status renaming_learn(struct renaming *renaming, const char *old, const char *new);

/* NULL if `old` is not in the renamed folder, or memory ran out. */
const char *renaming_apply(struct renaming *renaming, const char *old);
