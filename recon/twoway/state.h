/* What one end knows of a pair of roots: their base, and how far the last round has come.
 * docs/sync-state.md specifies its file, a row of blocks of which each is flushed before the step
 * that it allows is taken. A block that was cut short counts as never written. */
#pragma once

#include "fsscan/tree/snapshot.h"
#include "recon/format/envelope.h"
#include "recon/twoway/mounts.h"

extern const struct format state_format;

/* A zeroed one can be freed. */
struct pair_state {
	char *path;
	bool is_read_only; /* then all changes stay in memory */

	uint64_t settled_id; /* of the last round that has ended; 0 if nothing is on record */
	struct snapshot base;
	struct tree_index last_changes; /* that it has made to the base */
	struct mounts mounts;

	uint64_t open_id;           /* of a round that has begun since, or 0 */
	struct tree_index due;      /* amendments to the base, for what this side was to receive */
	struct tree_index received; /* those of them that are known to be done */

	/* Of the file. */
	uint64_t stamp, bytes, base_bytes;
	size_t block_count;
	bool is_outdated; /* it has to be written anew */
};

/* Takes over `path`, and reads nothing yet. */
struct pair_state state_at(char *path, enum digest_kind hash, bool is_read_only);
void state_free(struct pair_state *state);

/* Reads the file, unless it is as we last knew it. One that is missing, damaged from its start or
 * made with another hash is no failure: nothing is on record then. */
DR_MUST_CHECK dr_status state_load(struct pair_state *state, struct dr_error *error);

/* The same for the bytes of such a file. */
DR_MUST_CHECK dr_status state_parse(struct pair_state *state, struct cursor file,
                                    struct dr_error *error);

/* Both start anew, with an empty base or with this one. That is written by the next call below. */
void state_forget(struct pair_state *state);
DR_MUST_CHECK dr_status state_restart(struct pair_state *state, uint64_t id,
                                      const struct tree_index *base);
DR_MUST_CHECK dr_status state_save(struct pair_state *state, struct dr_error *error);

/* The steps of a round. The other end must be known to have the same `settled_id` at the first.
 * Each takes over the amendments. */
DR_MUST_CHECK dr_status state_begin(struct pair_state *state, uint64_t id, struct tree_index *due,
                                    struct dr_error *error);
DR_MUST_CHECK dr_status state_note_received(struct pair_state *state, struct tree_index *received,
                                            struct dr_error *error);
DR_MUST_CHECK dr_status state_end(struct pair_state *state, struct tree_index *changes,
                                  struct dr_error *error);

/* For an open round that the other end has never heard of. */
DR_MUST_CHECK dr_status state_drop_round(struct pair_state *state, struct dr_error *error);
