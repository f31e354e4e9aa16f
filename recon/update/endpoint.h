/* The tree at one end of a run: opened and scanned as the options ask. */
#pragma once

#include "fsscan/disk/scan.h"
#include "recon/common/host.h"
#include "recon/common/options.h"

struct endpoint {
	const struct endpoint_options *options;
	const struct recon_host *host;
	const char *path;
	struct progress_callbacks callbacks;

	struct root root;
	struct scan_options scan;
	VEC(uint32_t) groups;   /* to which we belong, at a destination and if we are not root */
	struct buf backup_path; /* a destination's, as a string; empty if it has no backup folder */
	struct alterer alterer;

	/* With MANNER_AS_RSYNC. A destination is told only what kind of sources there are. */
	struct source_set sources;
	size_t made_folder_count;        /* on the way to a destination, and that itself */
	struct path_tree source_folders; /* at a destination, with MANNER_KEEP_FOLDER_LINKS */
};

/* Borrows all that it is given. */
struct endpoint endpoint_at(const char *path, const struct endpoint_options *options,
                            const struct recon_host *host, struct progress_callbacks callbacks);
void endpoint_free(struct endpoint *endpoint);

/* The first step of opening. The endpoint must not move from here on. */
void endpoint_adopt_extension(struct endpoint *endpoint);

/* Opening is quick, and tells whether the endpoint can be used at all. */
DR_MUST_CHECK dr_status endpoint_open_source(struct endpoint *endpoint, struct dr_error *error);

/* Whether it is a source that is an archive or a commit. */
bool endpoint_is_stored(const struct endpoint *endpoint);

/* The name of a source that is a single file, or NULL. */
const char *endpoint_file_name(const struct endpoint *source);

/* `file_name` is that of the source. `source_id` is its root_id(), or 0 if unknown; trees that
 * lie inside each other are refused. With `create`, the destination is made if it is missing.
 * It is locked, unless this is a dry run or it is missing. */
DR_MUST_CHECK dr_status endpoint_open_destination(struct endpoint *endpoint, const char *file_name,
                                                  uint64_t source_id, bool create,
                                                  struct dr_error *error);

/* Both fill what is empty: from a folder, or from what the options' `source` says. */
DR_MUST_CHECK dr_status endpoint_scan(struct endpoint *endpoint, struct tree_index *index,
                                      struct dr_error *error);
DR_MUST_CHECK dr_status endpoint_scan_unpacked(struct endpoint *endpoint, struct tree *tree,
                                               struct dr_error *error);

/* Gives the files of `tree` their digests by `hash`, unless they have those. */
DR_MUST_CHECK dr_status endpoint_rehash(const struct endpoint *endpoint, struct tree *tree,
                                        enum digest_kind hash, struct dr_error *error);

enum digest_kind endpoint_hash(uint32_t flags);

/* The `meta_part`s that the flags keep. Only root can keep owners, and any group. Summaries
 * depend on it, so it is frozen. */
unsigned endpoint_meta_parts(uint32_t flags, bool is_root);

/* Sets `path` to where a folder is that was named relative to the open destination. */
DR_MUST_CHECK dr_status endpoint_locate(const struct endpoint *destination, const char *folder,
                                        struct buf *path);

/* A root that is yet to be opened at such a folder, with the destination's trust in symlinks. */
static inline struct root endpoint_side_root(const struct endpoint *destination)
{
	return (struct root){ .fd = -1, .doubts_links = destination->root.doubts_links };
}

static inline bool endpoint_makes_backups(const struct endpoint *destination)
{
	return destination->options->backup_dir || destination->options->extension.backup_suffix;
}

/* Passes on the status of opening the backup folder, and has its error name that. */
dr_status endpoint_blame_backups(dr_status status, struct dr_error *error);

const char *endpoint_temp_folder(const struct endpoint *endpoint);
