/* The sender's question: which compressed files would cost much, and how slow is the link? */
#pragma once

#include "recon/transfer/containers/containers.h"

/* A file that holds compressed data, and of which the receiver may have an old version. */
struct prospect {
	size_t rank; /* among the files of the pass */
	size_t sample_count;
	bool has_kin;         /* the receiver has such a version */
	struct spans missing; /* which that lacks, as they stand */
};

/* A zeroed one can be freed. One in use must not move. */
struct question {
	struct outgoing *pass;
	VEC(struct prospect) prospects;
	struct file_row row; /* a file for each */
	struct file_text files;
	uint64_t bytes_per_s; /* of the link; 0 unless it is slow enough for unpacking to pay */
};

void question_free(struct question *question);

/* Asks nothing if the pass has no such files, or the link is known to be fast. */
DR_MUST_CHECK dr_status question_ask(struct question *question, struct outgoing *pass);

/* Whether the receiver has an old version of each prospect, and no sample was found in any. */
bool question_found_nothing(const struct question *question);
