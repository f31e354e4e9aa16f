/* A manifest lists one version of a tree. It holds a byte for the kind of its digests, and then the
 * wire's records, each followed by its digest, in packed runs. The file ends with the XXH3-64 of
 * all that, with the seed MANIFEST_FORMAT. */
#pragma once

#include "fsscan/tree/index.h"
#include "recon/remember/folder.h"

enum {
	MANIFEST_FORMAT = 1,
	MANIFEST_META_PARTS = META_TIME | META_MODE | META_OWNER | META_GROUP,
};

/* What its file's name tells. */
struct manifest_name {
	uint32_t source, destination; /* hashes of their paths */
	uint64_t id;                  /* as version_id_of() gives it */
};

struct kept_file manifest_file_named(struct manifest_name name);
bool manifest_name_parse(const struct kept_file *file, struct manifest_name *name);

void manifest_put(const struct tree_index *tree, struct buf *out);
/* Fills an empty index from all but the checksum. */
DR_MUST_CHECK dr_status manifest_get(struct cursor *in, struct tree_index *tree);

DR_MUST_CHECK dr_status manifest_write(const struct kept_folder *folder, const char *name,
                                       const struct buf *manifest, struct dr_error *error);
/* Sets `manifest` to all but the checksum. DR_MALFORMED if the file has gone, or is damaged and so
 * goes now. */
DR_MUST_CHECK dr_status manifest_read(const struct kept_folder *folder, const char *name,
                                      struct buf *manifest);
