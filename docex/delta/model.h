/* What the encoder and the decoder both know, and how each step is coded from it. Frozen. */
#pragma once

#include "docex/delta/mixer.h"
#include "docex/delta/pages.h"
#include "docex/delta/steps.h"

/* The part of the new text that is at hand: the current segment, and what lies in reach of it. */
struct recent {
	uint8_t *data;
	uint64_t start, end; /* `end` is that of the segment */
	uint64_t text_bytes;
};

static inline uint8_t *recent_at(const struct recent *recent, uint64_t position)
{
	return recent->data + (position - recent->start);
}

struct model {
	struct arith arith;
	struct pages old;
	struct recent new;
	uint64_t position;
	struct tracks tracks;

	struct mixer *fields;
	uint64_t shapes;                    /* of the latest steps, a byte each */
	uint32_t lengths[4];                /* of the latest step of each kind */
	uint64_t last_step, last_two_steps; /* hashes */

	struct mixer *literals;
	uint64_t studied_end, studied_bytes;

	struct mixer *difference_flags, *difference_bytes;
	uint64_t differences; /* the latest bytes that approximate copies added, other than zeros */
	uint64_t first_differences; /* those of them that followed an unchanged byte */
};

/* Start `arith` first, and zero the rest. */
DR_MUST_CHECK dr_status model_init(struct model *model, const struct text *old, uint64_t new_bytes,
                                   size_t cache_bytes);
void model_free(struct model *model);
DR_MUST_CHECK dr_status model_status(const struct model *model);

/* Makes room for the next segment, which the encoder then fills. False after the last. */
bool model_next_segment(struct model *model);

/* Codes a step with its bytes, and moves on. The decoder has yet to carry out a STEP_COPY. */
void model_code_step(struct model *model, struct step *step);

/* The parts of that, in literals.c and approximate_copy.c. */
enum {
	LITERAL_SETS = 4,
	DIFFERENCE_SETS = 4,
};

void model_code_literals(struct model *model, uint32_t bytes);
void model_code_approximate_copy(struct model *model, uint64_t source, uint32_t bytes);
