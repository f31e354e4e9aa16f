/* The sender's choices. Each travels in a message, so they can change without the protocol. */
#pragma once

#include "docex/descent/cost.h"
#include "docex/descent/literals.h"
#include "docex/descent/syndromes/alignment.h"
#include "docex/descent/syndromes/steps.h"

/* What the choices go by, besides the plan and the link. */
struct policy {
	struct descent_settings settings;
	/* If halving the blocks leaves 2^-decay of the missing text missing: 1 for lone edits, and
	 * 0 for new text. */
	double decay;
	double spent_share;  /* bytes of probes and answers so far, for each byte of the target */
	double coarse_share; /* of the target, that blocks as long as rsync's have left missing */
	struct alignment_shares
		shares;           /* of the missing text, unless syndromes have failed on it */
	bool has_repaired;        /* since the last probe */
	unsigned promised_rounds; /* that the latest steps of syndromes count on */
	bool repairs_fail;        /* next to none has worked, so no more are tried */
};

enum {
	LEAF_LOG = 6, /* smaller blocks cost more in hashes than they save */
	MOST_PLANNED_PROBES = 6,
};

/* Syndromes save this share of the literals that lie in place. */
#define REPAIR_SAVING 0.75

struct policy policy_for(const struct descent_settings *settings);
struct outlook policy_outlook(const struct policy *policy, const struct descent_plan *plan,
                              const struct descent_link *link);

/* policy_rounds.c: how many more the time allows. The second counts probes too. */
unsigned policy_most_probes(const struct policy *policy, const struct descent_plan *plan,
                            const struct descent_link *link);
unsigned policy_most_repair_rounds(const struct policy *policy, const struct descent_plan *plan,
                                   const struct descent_link *link);

/* Chooses the batch's next probe. False if it is time to send the rest. */
bool policy_probe(const struct policy *policy, const struct descent_plan *plan,
                  const struct descent_link *link, struct probe *probe);
/* policy_repairs.c. Sets `*repairs` if a round of syndromes is to come first, whose steps `stepper`
 * then has. */
DR_MUST_CHECK dr_status policy_repair(struct policy *policy, const struct descent_plan *plan,
                                      const struct descent_link *link, struct stepper *stepper,
                                      bool *repairs);
/* Call one of these once an answer's findings are applied. */
void policy_note_findings(struct policy *policy, const struct descent_plan *plan);
void policy_note_repairs(struct policy *policy, const struct descent_plan *plan,
                         const struct leaves *leaves);

/* As descent_sender_split_offset(). */
uint64_t policy_split_offset(const struct policy *policy, const struct descent_plan *plan,
                             const struct descent_link *link, uint64_t least_bytes);

/* policy_literals.c. How much matched text to put in the dictionary: 2^result bytes to each side of
 * a gap, or none. */
unsigned policy_context_log(const struct policy *policy, const struct descent_plan *plan,
                            const struct descent_link *link);
/* zstd's level for a segment. */
int policy_level(const struct policy *policy, const struct descent_plan *plan,
                 const struct descent_link *link, const struct segment *segment);
