/* A tree as it was last seen, kept up to date by *amendments*: an index of the entries that are
 * new or have changed, with an ENTRY_ABSENT for each that has gone. To read or amend a small part
 * takes little time, however large the tree. It keeps no xattrs. */
#pragma once

#include "fsscan/tree/focus.h"
#include "fsscan/tree/index.h"

static inline struct entry entry_absent_at(const char *path)
{
	return (struct entry){ .path = path, .kind = ENTRY_SKIPPED, .flags = ENTRY_ABSENT };
}

static inline bool entry_is_absent(const struct entry *entry)
{
	return entry->flags & ENTRY_ABSENT;
}

static inline struct tree_index index_for(enum digest_kind hash)
{
	return (struct tree_index){ .contents.hash = hash };
}

/* Both fill the empty `result`. The second joins two lists of amendments, so it keeps what is
 * absent. */
DR_MUST_CHECK dr_status index_amend(const struct tree_index *tree,
                                    const struct tree_index *amendments, struct tree_index *result);
DR_MUST_CHECK dr_status amendments_join(const struct tree_index *earlier,
                                        const struct tree_index *later, struct tree_index *result);

/* Drops the entries outside `focus`. */
DR_MUST_CHECK dr_status index_keep_focus(struct tree_index *tree, const struct focus *focus);

/* A zeroed one can be freed. */
struct snapshot {
	struct tree_index settled;
	struct tree_index recent; /* amendments to that */
	uint64_t file_count;      /* of entries other than folders */
};

struct snapshot snapshot_for(enum digest_kind hash);
void snapshot_free(struct snapshot *snapshot);

DR_MUST_CHECK dr_status snapshot_amend(struct snapshot *snapshot,
                                       const struct tree_index *amendments);

/* Both have the part within `focus` be `tree`, which has nothing outside that. The second leaves
 * the folders that are only on the way as they are. `focus` may be NULL. */
DR_MUST_CHECK dr_status snapshot_replace(struct snapshot *snapshot, const struct focus *focus,
                                         const struct tree_index *tree);
DR_MUST_CHECK dr_status snapshot_replace_ends(struct snapshot *snapshot, const struct focus *focus,
                                              const struct tree_index *tree);

/* The entries within a focus. A zeroed one can be freed; one in use must not move. */
struct snapshot_part {
	const struct tree_index *tree; /* valid until the snapshot is next used */
	struct tree_index copy;
};

/* `focus` may be NULL. */
DR_MUST_CHECK dr_status snapshot_read(struct snapshot *snapshot, const struct focus *focus,
                                      struct snapshot_part *part);
void snapshot_part_free(struct snapshot_part *part);
