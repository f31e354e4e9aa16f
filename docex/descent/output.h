/* Writes a descent's target in order: the literals that it is given, and between them the parts
 * that the receiver knows. Those are its corrected matches, and zeros wherever it has no match. */
#pragma once

#include "docex/descent/descent.h"
#include "docex/descent/matches.h"
#include "docex/descent/syndromes/corrections.h"

enum {
	OUTPUT_CHUNK_BYTES = 128 << 10
};

struct descent_output {
	const struct text *source;
	const struct descent_target *target;
	const struct matches *matches;
	const struct keys *corrections;
	uint64_t position;  /* in the target */
	struct buf pending; /* short pieces gather here, so that few writes are made */
};

/* Reads a part of the target that holds no literal. */
DR_MUST_CHECK dr_status output_read_known(const struct descent_output *output, struct span span,
                                          uint8_t *data);
/* Does nothing if the output has reached `end` already. */
DR_MUST_CHECK dr_status output_write_known_until(struct descent_output *output, uint64_t end);
/* Takes at most a chunk. */
DR_MUST_CHECK dr_status output_write_literals(struct descent_output *output, const uint8_t *data,
                                              size_t bytes);
DR_MUST_CHECK dr_status output_flush(struct descent_output *output);
