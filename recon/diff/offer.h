/* Set reconciliation as the protocol uses it, for documents, folders and metadata alike: one
 * side offers its keys, and the other works out the difference. Its forms and ranks are
 * frozen. */
#pragma once

#include "iblt/rateless.h"
#include "recon/wire/wire.h"

enum offer_form {
	OFFER_CELLS = 0,      /* of a rateless IBLT, after those sent before */
	OFFER_LIST = 1,       /* every key */
	OFFER_NOTHING = 2,    /* take it that we share no key */
	OFFER_AS_GUESSED = 3, /* for documents only: our keys are those that you expect */
};

/* The side that offers. A zeroed one can be freed. */
struct offer {
	const struct keys *keys;
	uint64_t seed;
	struct rateless *table;
	size_t cell_count;
};

/* Borrows the keys. */
struct offer offer_of(const struct keys *keys, uint64_t seed);
void offer_free(struct offer *offer);

/* Enough for a difference that an estimator gave, about 19 times in 20. */
size_t offer_cells_for(uint64_t estimate);

/* Appends `cell_count` more cells, or the list once that is the smaller. */
DR_MUST_CHECK dr_status offer_put(struct offer *offer, size_t cell_count, struct buf *out);

/* Answers each MORE, and puts back the first message that is something else. */
DR_MUST_CHECK dr_status offer_see_through(struct offer *offer, struct wire *wire);
/* What two sides compare to tell whether one has guessed all keys of the other. */
uint64_t offer_guess_sum(const struct keys *keys);
/* The other side names offered keys by their ranks. Sets `indices` to their places in `keys`, in
 * order of key. DR_STALLED if its table has misled it. */
DR_MUST_CHECK dr_status offer_get_ranks(const struct offer *offer, struct cursor *in,
                                        struct indices *indices);

/* The other side. A zeroed one can be freed. */
struct difference {
	const struct keys *keys;
	uint64_t seed;
	struct rateless *table;
	size_t cell_count;

	/* Once it is known: */
	enum offer_form form;
	struct indices only_ours; /* rising places in `keys` */
	struct keys only_theirs;  /* sorted */
};

/* Borrows the keys. */
struct difference difference_from(const struct keys *keys, uint64_t seed);
void difference_free(struct difference *difference);

/* Takes the rest of `in` as an offer. DR_STALLED if more cells are needed. */
DR_MUST_CHECK dr_status difference_take(struct difference *difference, struct cursor *in);

/* The same, and asks for more until it is known. */
DR_MUST_CHECK dr_status difference_see_through(struct difference *difference, struct wire *wire,
                                               struct cursor *in);

/* Takes the place of an offer, where the keys are known. */
DR_MUST_CHECK dr_status difference_presume(struct difference *difference,
                                           const struct keys *theirs);
/* Counts the keys at these places in `keys` as differing, even if both ends have them. */
DR_MUST_CHECK dr_status difference_widen(struct difference *difference,
                                         const struct indices *places);

/* Writes the ranks of those of `only_theirs` that `chosen` lists, or of all if it is NULL. */
DR_MUST_CHECK dr_status difference_put_ranks(const struct difference *difference,
                                             const struct indices *chosen, struct buf *out);
