/* The sender's choices. Each travels in a message, so they can change without the protocol. */
#pragma once

#include "docex/descent/descent.h"
#include "docex/descent/plan.h"

/* Chooses the batch's next probe. False if it is time to send the rest. */
bool policy_probe(const struct descent_plan *plan, const struct descent_settings *settings,
                  const struct descent_link *link, struct probe *probe);

/* How much matched text to put in the dictionary: 2^result bytes to each side of a gap, or none. */
unsigned policy_context_log(const struct descent_plan *plan);
