/* One round of a two-way run, at either end. */
#pragma once

#include "recon/session/receiver.h"
#include "recon/twoway/disputes.h"
#include "recon/twoway/party.h"

enum {
	MOST_SUFFIX_BYTES = 64
};

/* It must not move. */
struct round {
	struct party *party;
	struct focus focus;
	struct endpoint_options options; /* with that, and a filter of their own */
	struct destination held;         /* as it was scanned */
	struct mounts mounts;

	struct snapshot_part base;
	struct tree_index sides[RECON_SIDE_COUNT]; /* of versions */
	uint64_t spare_bytes[RECON_SIDE_COUNT];    /* roughly, in their partial files */
	struct disputes disputes;

	uint64_t id;
	char suffix[MOST_SUFFIX_BYTES + 1]; /* for the versions that are set aside */
};

/* side.c. A round starts with an empty focus. */
void round_init(struct round *round, struct party *party);
void round_free(struct round *round);

enum opening {
	OPEN_TO_LOOK, /* it takes no lock */
	OPEN_TO_CHANGE,
	OPEN_OR_CREATE,
};

DR_MUST_CHECK dr_status side_open(struct round *round, enum opening opening);
DR_MUST_CHECK dr_status side_scan(struct round *round);

/* Brings the state up to date with its file, and forgets it if a disk within the side has been
 * changed. Then reads the base within the focus. */
DR_MUST_CHECK dr_status side_recall(struct round *round);
DR_MUST_CHECK dr_status side_read_base(struct round *round);

/* Makes the names durable at which these amendments have been received. */
DR_MUST_CHECK dr_status side_flush(struct round *round, const struct tree_index *received);

/* A folder that holds ignored entries outlasts its deletion. So must its ignore file, or else they
 * would come to light and cross. */
DR_MUST_CHECK dr_status side_spare_ignore_files(struct round *round);

/* Removes what earlier runs have left behind, for a round that brings the side nothing. */
void side_tidy(struct round *round);

static inline struct tree_index *round_own_side(struct round *round)
{
	return &round->sides[round->party->side];
}

static inline struct tree_index round_empty_index(const struct round *round)
{
	return index_for(endpoint_hash(round->party->run->options.flags));
}

/* recovery.c: the two ends of CATCH_UP, by which they end a round that was cut short; and of
 * AFRESH, which makes a base of what the sides have in common, or with an `id` of 0, of nothing. */
struct round_ids {
	uint64_t settled, open;
};

DR_MUST_CHECK dr_status catch_up_ask(struct round *round, struct round_ids theirs);
DR_MUST_CHECK dr_status catch_up_answer(struct round *round, struct cursor *in);
DR_MUST_CHECK dr_status afresh_ask(struct round *round, uint64_t id);
DR_MUST_CHECK dr_status afresh_answer(struct round *round, struct cursor *in);

/* carry_out.c: from the rulings to the new base, at both ends. Sets the party's `again`. */
DR_MUST_CHECK dr_status round_carry_out(struct round *round);

/* Whether a ruling replaces or deletes an ignore file that is in force. */
bool round_changes_ignores(const struct round *round, const struct dispute *dispute);

/* Sets `name` to the path that a version gets when it is set aside. NULL if memory ran out. */
const char *round_name_aside(const struct round *round, const char *path, struct buf *name);
