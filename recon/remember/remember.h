/* --remember: a client keeps a compressed copy of what it has pushed, and sends the next push as
 * deltas from whichever version the receiver holds. Trouble with that copy costs only bytes. */
#pragma once

#include "recon/remember/manifest.h"
#include "recon/session/roles.h"

/* A zeroed one can be freed. One in use must not move. */
struct remembering {
	struct run *run;
	uint64_t most_bytes;
	struct manifest_name name; /* of the version that is being pushed */
	const struct tree_index *source;

	struct kept_folder folder;
	struct buf manifests[MOST_VERSIONS]; /* the likeliest first */
	size_t manifest_count;
	size_t held_number; /* from 1, if the receiver holds just one of those */
	struct tree_index held;
	struct keys held_keys;   /* of that; until then, the guess is that it holds nothing */
	struct tree_index older; /* its outdated entries, with their contents unpacked */
};

/* With a guess among the hooks already, it only keeps. */
void remember_plug_into_sender(struct remembering *self, struct run *run, const char *destination,
                               uint64_t most_bytes, struct sender_hooks *hooks);
void remembering_free(struct remembering *self);

/* The hooks, in recall.c and keep.c. */
DR_MUST_CHECK dr_status remember_list(void *context, const struct tree_index *tree,
                                      struct versions *versions);
DR_MUST_CHECK dr_status remember_recall(void *context, size_t number);
DR_MUST_CHECK dr_status remember_list_adjusted(void *context, unsigned parts,
                                               struct indices *positions);
DR_MUST_CHECK dr_status remember_find_older(void *context, const struct older_query *query,
                                            struct older_files *older);
DR_MUST_CHECK dr_status remember_keep(void *context, const struct tree_index *tree);

/* Fills an empty index from the manifest at this place. One that makes no sense leaves it empty. */
DR_MUST_CHECK dr_status remembered_tree(const struct remembering *self, size_t place,
                                        struct tree_index *tree);
/* The entry of another version with this path, or NULL. Paths must rise from call to call, and
 * `*next` starts as 0. */
const struct entry *remembered_entry_at(struct index_reader *version, size_t *next,
                                        const char *path);
