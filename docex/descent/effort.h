/* How hard the sender compresses: as hard as it can without keeping the link waiting. */
#pragma once

#include "docex/descent/descent.h"
#include "docex/descent/literals.h"

/* Starts zeroed. Ranks count from the slowest level. */
struct effort {
	size_t rank;               /* of the segment in hand */
	size_t least_rank;         /* slower ones have left the link idle */
	struct descent_link start; /* as it was when that segment began */
};

/* Whether to send so many literals as they are. Through a pipe within one machine they cost less
 * time than any compression, which takes its cores from the receiver. */
bool effort_is_wasted(const struct descent_link *link, uint64_t literal_bytes);

/* Returns zstd's level for a segment. */
int effort_begin(struct effort *effort, const struct segment *segment,
                 const struct descent_link *link);

/* Learns from how it went, for the speed of a level depends on the data and on the machine. */
void effort_end(struct effort *effort, const struct descent_link *link);
