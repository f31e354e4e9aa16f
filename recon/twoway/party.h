/* One end of a two-way run. */
#pragma once

#include "recon/twoway/state.h"
#include "recon/watch/vigil.h"

enum {
	ID_BYTES = 8,    /* of a round or a root, on the wire */
	MOST_ROUNDS = 5, /* of which each only follows up on the one before */
	OWN_FOLDERS = 2, /* those of our state and our caches */
};

/* The numbers travel on the wire. */
enum hello_flag {
	HELLO_WATCHES = 1 << 0,
	HELLO_MAY_CREATE = 1 << 1,
	ALL_HELLO_FLAGS = (1 << 2) - 1,
};

/* What lasts from round to round. It must not move. */
struct party {
	struct run *run;
	enum recon_side side; /* ours */
	uint64_t own_id;      /* root_lasting_id() */
	uint64_t other_root;  /* at the server: the client's root_id() */
	uint64_t own_folders[OWN_FOLDERS];
	struct pair_state state;

	bool watches;
	struct vigil vigil;

	struct focus again; /* the paths that the next round follows up on */
	bool is_first_round;
};

/* Makes the folder for the state, unless this is a dry run. */
DR_MUST_CHECK dr_status party_init(struct party *party, struct run *run);
void party_free(struct party *party);

/* Finds our state, once both roots are known. */
DR_MUST_CHECK dr_status party_meet(struct party *party, uint64_t other_id);

DR_MUST_CHECK dr_status party_start_watching(struct party *party, unsigned rescan_s);

/* Waits until our side differs from the base, and adds those paths to `changed`; or until a message
 * has come, which is put back. */
DR_MUST_CHECK dr_status party_wait(struct party *party, struct focus *changed);
