/* The contents of a commit's entries, from `git cat-file --batch`. */
#pragma once

#include "fsscan/git/git.h"
#include "fsscan/tree/tree.h"

struct blobs;

/* Makes a store for `tree`. A blob is copied to `temp_folder` when it is first read from there.
 * Borrows both paths. NULL if memory ran out. */
struct blobs *blobs_attach(struct tree *tree, const char *repository, const char *temp_folder);

/* Makes the blob with this id the content of `entry`, by setting its locator. */
DR_MUST_CHECK dr_status blobs_add(struct blobs *blobs, const char *id, struct entry *entry);

const char *blobs_id(const struct blobs *blobs, const struct entry *entry);

/* Gets a blob in pieces, of which only the last may be short. An empty blob is one empty piece. */
typedef dr_status blobs_take(void *context, struct entry *entry, uint64_t offset,
                             const uint8_t *data, size_t bytes);

/* Reads those of the entries at `indices` in one go, and keeps no copy. */
DR_MUST_CHECK dr_status blobs_stream(const struct blobs *blobs, struct tree *tree,
                                     const struct indices *indices, blobs_take *take, void *context,
                                     struct dr_error *error);
