/* Cuts the sender's pass into batches of files, and counts how far it has come. */
#pragma once

#include "recon/transfer/transfer.h"

struct batching {
	const struct outgoing *pass;
	uint64_t total_bytes;
	uint64_t batch_weight; /* at which a batch ends */
	size_t next_file;
	uint64_t passed_files, passed_bytes; /* of the batches that have been sent */
};

/* Without `may_cut`, the whole pass is one batch. */
struct batching batching_of(const struct outgoing *pass, bool may_cut);
bool batching_is_over(const struct batching *batching);
/* Fills an empty row with the next batch. */
DR_MUST_CHECK dr_status batching_next(struct batching *batching, struct file_row *row);

/* Both are for the first batch that has not been passed. */
void batching_show_progress(const struct batching *batching, const struct file_row *row,
                            uint64_t sent_until);
void batching_pass_row(struct batching *batching, const struct file_row *row);
