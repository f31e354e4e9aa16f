/* The sender's part in a round of syndromes: it chooses the steps, and learns from the answers. */
#pragma once

#include "docex/descent/syndromes/leaves.h"

/* What is known of one kind of leaves, besides its samples. */
struct kind_record {
	unsigned count;                   /* of syndromes that all its leaves have got */
	double repairs, expected_repairs; /* by its steps so far */
	double chance; /* that the step which has been chosen last repairs a leaf */
};

/* A zeroed one is ready. */
struct stepper {
	struct leaves leaves;
	VEC(struct kind_record) kinds;
	VEC(double) ratios; /* what a byte costs as a literal, for each few groups */
	bool has_succeeded; /* with many leaves of some round; it outlasts the probes */
};

/* Also call it before any probe. */
void stepper_free(struct stepper *stepper);

/* What a round is expected to cost and bring, with those after it. */
struct round_forecast {
	double leaves, link_bytes;
	double repaired_bytes, saved_bytes; /* of the target, and of its compressed literals */
};

struct repair_terms {
	unsigned rounds;    /* over which the syndromes are spread */
	bool samples_first; /* a first round has nothing else */
};

/* Sets the steps of the next round. If those would save nothing, the
 * forecast has no leaves. */
DR_MUST_CHECK dr_status stepper_choose(struct stepper *stepper, const struct descent_plan *plan,
                                       struct repair_terms terms, struct round_forecast *forecast);
/* Appends the rest of that round's message, and lays out the plan's blocks. */
DR_MUST_CHECK dr_status stepper_write_round(struct stepper *stepper, struct descent_plan *plan,
                                            struct buf *out);
/* As plan_apply_findings(). */
DR_MUST_CHECK dr_status stepper_apply_findings(struct stepper *stepper, struct descent_plan *plan);
