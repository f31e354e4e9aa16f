/* Repair by syndromes (after Cormode et al., section 5), as both ends see it.
 *
 * The *leaves* are the short blocks that the last probe missed. Many differ in only a few bytes
 * from the receiver's text at a neighbouring match's shift, and Reed-Solomon syndromes correct each
 * such byte for two. A *round* brings some leaves further syndromes. The hash that the probe has
 * sent checks the result, and the answer is that to a probe.
 *
 * Frozen: the constants here, and every rule of leaves.c. */
#pragma once

#include "docex/descent/plan.h"
#include "iblt/syndrome/bytes.h"

enum {
	MOST_LEAF_LOG = 8,
	GROUP_LEAVES = 128,
	HOPELESS = BYTE_CODE_MOST_SYNDROMES / 2 +
	           1, /* more wrong bytes than a leaf's syndromes find */
};

/* The leaves of one group and one alignment are a *kind*. A round gives each kind a step. */
struct step {
	uint8_t count;  /* of syndromes that each leaf is to have by now */
	bool is_sample; /* that holds only for a few, and the answer counts their wrong bytes */
};

struct leaf {
	struct block block;    /* its finding is MISSING until it is repaired */
	uint8_t count;         /* of its syndromes, with the latest round's */
	uint8_t earlier_count; /* without those */
	bool is_sample;
	uint8_t wrong_bytes; /* as the last round has found, or HOPELESS; the sender knows a
	                        sample's */
};

/* The most wrong bytes that so many syndromes find. */
static inline unsigned leaf_reach(unsigned count)
{
	return (count + 1) / 2;
}

/* A zeroed one has had no round. */
struct leaves {
	VEC(struct leaf) all;
	VEC(struct step) steps; /* of the latest round, for each kind */
	unsigned stride_log;    /* in it, one of so many leaves is a sample */
	unsigned round_count;
};

void leaves_free(struct leaves *leaves);

/* Before the first round after a probe. The steps are then all zero. */
DR_MUST_CHECK dr_status leaves_list(struct leaves *leaves, const struct descent_plan *plan);

static inline size_t leaves_kind_of(const struct leaves *leaves, size_t leaf)
{
	return leaf / GROUP_LEAVES * ALIGNMENT_COUNT + leaves->all.items[leaf].block.alignment;
}

/* A round's header: the width of its checks, the stride and the steps. Reading fails through the
 * cursor. */
void leaves_put_steps(const struct leaves *leaves, unsigned check_bits, struct buf *out);
void leaves_get_steps(struct leaves *leaves, unsigned *check_bits, struct cursor *in);

/* Makes the plan's blocks the leaves that get more syndromes by the steps. Each block's `parent` is
 * its place among the leaves. DR_MALFORMED if the batch has had its rounds. */
DR_MUST_CHECK dr_status leaves_lay_out(struct leaves *leaves, struct descent_plan *plan);

/* The end of a round's answer, after the findings: the wrong bytes in each repaired sample. */
void leaves_put_errors(const struct leaves *leaves, const struct descent_plan *plan,
                       struct buf *out);
void leaves_get_errors(struct leaves *leaves, const struct descent_plan *plan, struct cursor *in);

/* Takes the blocks whose finding is not MISSING out of the gaps. */
DR_MUST_CHECK dr_status leaves_apply_findings(struct leaves *leaves, struct descent_plan *plan);
