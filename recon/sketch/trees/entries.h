/* From a tree's entries to documents, and back. */
#pragma once

#include "docex/stream.h"
#include "fsscan/disk/reader.h"
#include "fsscan/tree/callbacks.h"
#include "recon/sketch/documents.h"

/* A zeroed one can be freed. One in use must not move. */
struct tree_documents {
	struct documents documents;
	struct indices entries; /* for each document, the index of its entry */

	const struct tree *tree;
	struct progress_callbacks callbacks;
	struct dr_error *error;
	VEC(struct document) items;
	struct arena strings;
	struct reader reader;

	/* May be set, to learn of each file that is about to be read. */
	dr_status (*on_read)(void *context, const struct entry *file, size_t bytes);
	void *context;

	/* The file that has been read from its start, and how far. */
	struct hasher *hasher;
	size_t hashed_index;
	uint64_t hashed_bytes;
};

/* Borrows `tree`, and leaves out what may not be read of it. Reading advances `callbacks`, and
 * fails with DR_VANISHED for a file that has changed since its scan, if it is read from start to
 * end. */
DR_MUST_CHECK dr_status tree_documents_init(struct tree_documents *view, const struct tree *tree,
                                            bool with_modes, struct progress_callbacks callbacks,
                                            struct dr_error *error);
void tree_documents_free(struct tree_documents *view);

/* Takes a file's content from `documents`, and completes `file`. */
typedef dr_status content_taker(void *context, const struct documents *documents, size_t index,
                                struct entry *file);

/* Appends an entry for each document, in order. `take` may be NULL. DR_MALFORMED for a document
 * that is no entry. */
DR_MUST_CHECK dr_status documents_to_entries(const struct documents *documents, struct tree *tree,
                                             content_taker *take, void *context);

DR_MUST_CHECK dr_status document_write_content(const struct documents *documents, size_t index,
                                               struct sink sink);
