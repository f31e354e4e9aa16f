/* The receiver's answer to the question, and the old files that it goes by. */
#pragma once

#include "recon/transfer/containers/containers.h"

#define NO_KIN SIZE_MAX

/* Some files of the pass, and the old ones that they most likely grew from. It must not move. */
struct pairing {
	struct indices ranks;
	size_t places[CONTAINERS_MOST_FILES]; /* among the wanted entries */
	size_t kin[CONTAINERS_MOST_FILES];    /* among the old files, or NO_KIN */
	struct file_row old_files;
	struct file_text old;
};

/* Reads a subset of the pass's files into a zeroed pairing. */
DR_MUST_CHECK dr_status pairing_get(struct pairing *pairing, const struct incoming *pass,
                                    struct cursor *in);
void pairing_free(struct pairing *pairing);

/* Call it as soon as the mark has come. */
DR_MUST_CHECK dr_status question_answer(const struct incoming *pass, const struct cursor *mark);
