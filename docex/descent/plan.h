/* What both ends of a descent know: which parts of the target are still missing, and which blocks
 * a probe speaks of. Each end keeps its own copy in step, so that no offset is ever sent.
 *
 * Frozen: the constants here, and every rule of plan.c. The tests against the release guard
 * them. */
#pragma once

#include "base/bits.h"
#include "docex/rolling.h"

/* The first byte of a message is one of these, or else a probe_tag(). */
enum descent_tag {
	TAG_LITERALS = 0,
	TAG_PROBES_END = 1,
	TAG_SYNDROMES = 2,
};

enum {
	LEAST_BLOCK_LOG = 3,
	MOST_BLOCK_LOG = 32,
	NEVER_PROBED = MOST_BLOCK_LOG + 1,
	MOST_BLOCKS = 1 << 17, /* in a probe; enough that sending it outweighs a round trip */
	MOST_ROUNDS = 48,      /* in a batch */
	GROUP_BLOCKS = 32,     /* likely matches that share one check */
};

/* The header of a probe. */
struct probe {
	unsigned block_log;     /* blocks have 2^block_log bytes, and start anew in each document */
	unsigned wide_bits;     /* of a hash that is looked for everywhere */
	unsigned narrow_margin; /* one looked for nearby has this many bits above log2(its hole) */
	unsigned narrow_blocks; /* a hole of at most so many blocks is looked for nearby */
	unsigned check_bits;
	bool is_dense;  /* even long gaps are probed in full */
	bool fast_link; /* the link carries text about as fast as the receiver could search it */
};

/* A part of the target that the receiver lacks. It may run through many documents. */
struct gap {
	struct span span;
	uint8_t block_log; /* of the last probe that met it */
	bool promising;    /* that probe only sampled it, and found samples close by */
};

struct gaps {
	struct gap *items;
	size_t count, capacity;
};

enum finding {
	MISSING,
	LIKELY,   /* it continues another match, so one check serves a group of them */
	DOUBTFUL, /* it stands alone, and gets a check to itself */
};

/* How the matches to both sides of a run of missed blocks lie in the source. */
enum alignment {
	ALIGNMENT_NONE,     /* far apart, or there are not two, or the receiver has not said */
	ALIGNMENT_NEAR,     /* the run is long, and about as long there */
	ALIGNMENT_SHIFTED,  /* it is short, and not as long there */
	ALIGNMENT_IN_PLACE, /* it is just as long there, so its bytes were probably replaced */
	ALIGNMENT_COUNT
};

struct block {
	struct span span;
	uint64_t hash;        /* the receiver knows only the low `bits`, until it finds the block */
	uint32_t parent;      /* if `implied_bits`: where the block it ends is in `parents` */
	uint8_t bits;         /* the width of its hash */
	uint8_t implied_bits; /* the low ones among them that follow from its parent and siblings */
	uint8_t finding;
	uint8_t alignment; /* of its run; a LIKELY block is in place */
};

/* The part of a gap within one document, and the blocks probed in it. */
struct hole {
	struct span span;
	size_t document;
	size_t first_block, end_block;
	bool narrow;
};

struct blocks {
	struct block *items;
	size_t count, capacity;
};

struct descent_plan {
	const struct text *target;
	uint64_t end; /* of the part of it that this plan is for */
	struct gaps gaps;

	/* The target is finished in batches, front to back. A batch shrinks when a probe of it
	 * would be too large; the gaps cut off wait, and make up later batches. */
	struct span batch;
	size_t batch_gaps;
	unsigned batch_rounds;

	struct probe probe; /* the latest, which `blocks` and `holes` belong to */
	struct blocks blocks;
	VEC(struct hole) holes;
	struct blocks parents;   /* blocks missed before, whose hashes both ends remember */
	uint64_t promised_bytes; /* that the samples which the latest probe found stand for */
};

DR_MUST_CHECK dr_status plan_init(struct descent_plan *plan, const struct text *target);
/* Takes spans out of a new plan's gap. They must be in order, disjoint and not empty. */
DR_MUST_CHECK dr_status plan_omit(struct descent_plan *plan, const struct spans *spans);
void plan_free(struct descent_plan *plan);

bool plan_finished(const struct descent_plan *plan);

/* The bytes in the batch's gaps. */
uint64_t plan_missing_bytes(const struct descent_plan *plan);

/* The largest `block_log` that the next probe may have, or NEVER_PROBED. Needs a gap in the batch.
 */
unsigned plan_block_log(const struct descent_plan *plan);

/* Lists the blocks and holes of a probe. DR_MALFORMED if it cannot follow the ones before. */
DR_MUST_CHECK dr_status plan_lay_out(struct descent_plan *plan, const struct probe *probe);

/* What a hole's blocks cover, or an empty span if they are only samples. */
struct span plan_solid_span(const struct descent_plan *plan, const struct hole *hole);

/* Takes the blocks whose finding is not MISSING out of the gaps. */
DR_MUST_CHECK dr_status plan_apply_findings(struct descent_plan *plan);

/* The same for blocks that were repaired, which leaves the gaps' states as they are. */
DR_MUST_CHECK dr_status plan_apply_repairs(struct descent_plan *plan);

/* Hands the target from `offset` on to the empty plan `later`. DR_MALFORMED unless that byte is
 * missing, an earlier one is too, and no gap waits for a later batch. */
DR_MUST_CHECK dr_status plan_split(struct descent_plan *plan, uint64_t offset,
                                   struct descent_plan *later);

/* Drops the batch, and takes up the next one. */
void plan_next_batch(struct descent_plan *plan);
