/* The sender's question: which compressed files would cost much, and how slow is the link? */
#pragma once

#include "recon/transfer/containers/containers.h"
#include "recon/transfer/timing.h"

/* A file that holds compressed data, and of which the receiver may have an old version. */
struct prospect {
	size_t rank; /* among the files of the pass */
	size_t sample_count;
	struct spans missing; /* which that version lacks; none if there is no such version */
};

/* A zeroed one can be freed. One in use must not move. */
struct question {
	struct outgoing *pass;
	VEC(struct prospect) prospects;
	struct file_row row; /* a file for each */
	struct file_text files;
	uint64_t bytes_per_s; /* of the link; 0 unless it is slow enough for unpacking to pay */

	bool is_timed;    /* `bytes_per_s` has been decided */
	bool has_samples; /* they have been sent */
	unsigned count;
	bool was_padding; /* the latest */
	struct timing timing;
};

void question_free(struct question *question);

/* Finds the prospects. There are none if the link is known to be fast. */
DR_MUST_CHECK dr_status question_init(struct question *question, struct outgoing *pass);

/* For as long as one is due, post it and take its answer. That is up to three times. */
bool question_is_due(const struct question *question);
DR_MUST_CHECK dr_status question_post(struct question *question);
DR_MUST_CHECK dr_status question_take_answer(struct question *question, struct cursor *answer);

/* Whether the receiver has an old version of each prospect, and no sample was found in any. */
bool question_found_nothing(const struct question *question);
