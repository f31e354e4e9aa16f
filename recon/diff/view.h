/* The documents that a side claims to hold. At first that is its tree. Folders that the other side
 * has renamed then take their new names here, and a method may add what it has recovered, so that
 * none of that shows up as a difference.
 *
 * A document is known by a *reference*: a position in the tree, or past those, a place among the
 * extras. */
#pragma once

#include "recon/update/endpoint.h"
#include "recon/update/goal_index.h"

/* A document that the tree does not have at that path. */
struct view_extra {
	struct entry entry;
	uint32_t origin; /* the position in the tree that it has moved from, or NO_POSITION */
	bool is_hidden;
};

/* A zeroed one can be freed. */
struct view {
	const struct tree_index *tree;
	struct bitmap hidden;          /* the tree's entries that are no documents, or no longer */
	VEC(struct view_extra) extras; /* in tree order */
	struct arena paths;
};

/* Whether an entry of a destination is a document. The others must not be read or named. */
static inline bool entry_is_document(const struct entry *entry)
{
	return !(entry->flags &
	         (ENTRY_EXCLUDED | ENTRY_LEFTOVER | ENTRY_UNREADABLE | ENTRY_REFERENCE));
}

/* Borrows the tree. */
DR_MUST_CHECK dr_status view_init(struct view *view, const struct tree_index *tree);
void view_free(struct view *view);

/* The first hides a document. The second adds one, and borrows all that it points to. After that,
 * references hold but a walk does not, until view_tidy(). That gives the extras new references, and
 * lets them take the place of the tree's documents at their paths. */
void view_hide(struct view *view, size_t reference);
DR_MUST_CHECK dr_status view_add(struct view *view, const struct entry *entry, uint32_t origin);
void view_tidy(struct view *view);

/* Claims what the destination's references hold, at the paths that it lacks itself. Those extras
 * are ENTRY_REFERENCE. */
DR_MUST_CHECK dr_status view_add_references(struct view *view, const struct endpoint *destination);
/* Claims no file, so that the other side lists them all. */
void view_hide_files(struct view *view);

bool view_holds(const struct view *view, const char *path);
/* The position in the tree of a document's content, or NO_POSITION. */
uint32_t view_origin(const struct view *view, size_t reference);

/* Where a walk stands: before the next document. A zeroed one is the start. */
struct view_mark {
	uint32_t next_held, next_extra;
};

/* Walks the documents in tree order. As an index_reader, it must not be copied or cleared. */
struct view_reader {
	const struct view *view;
	struct view_mark mark; /* may be set to an earlier value */
	size_t reference;      /* of the document that was read last */
	struct index_reader held;
};

void view_reader_init(struct view_reader *reader, const struct view *view);
/* Both give an entry that is valid until the next call. The first gives NULL after the last. */
const struct entry *view_reader_next(struct view_reader *reader);
const struct entry *view_read(struct view_reader *reader, size_t reference);
