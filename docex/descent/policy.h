/* The sender's choices. Each travels in a message, so they can change without the protocol. */
#pragma once

#include "docex/descent/descent.h"
#include "docex/descent/literals.h"

/* What the choices go by, besides the plan and the link. */
struct policy {
	struct descent_settings settings;
	/* If halving the blocks leaves 2^-decay of the missing text missing: 1 for lone edits, and
	 * 0 for new text. */
	double decay;
	double spent_share; /* bytes of probes and answers so far, for each byte of the target */
};

struct policy policy_for(const struct descent_settings *settings);

/* Chooses the batch's next probe. False if it is time to send the rest. */
bool policy_probe(const struct policy *policy, const struct descent_plan *plan,
                  const struct descent_link *link, struct probe *probe);
/* Call it once a probe's findings are applied. */
void policy_note_findings(struct policy *policy, const struct descent_plan *plan);

/* As descent_sender_split_offset(). */
uint64_t policy_split_offset(const struct policy *policy, const struct descent_plan *plan,
                             const struct descent_link *link, uint64_t least_bytes);

/* How much matched text to put in the dictionary: 2^result bytes to each side of a gap, or none. */
unsigned policy_context_log(const struct policy *policy, const struct descent_plan *plan,
                            const struct descent_link *link);
/* zstd's level for a segment. */
int policy_level(const struct policy *policy, const struct descent_plan *plan,
                 const struct descent_link *link, const struct segment *segment);
