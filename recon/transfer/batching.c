#include "recon/transfer/batching.h"

#include <sys/param.h>

#include "recon/common/portions.h"

enum {
	FILE_WEIGHT = 16 << 10, /* opening a file takes as long as reading so much of it */
	USUAL_BATCHES = 16,
	/* Each batch is searched for in all orphans, so those must not outnumber it by more. */
	ORPHANS_A_FILE = 4,
};

struct batching batching_of(const struct outgoing *pass, bool may_cut)
{
	struct batching batching = { .pass = pass, .batch_weight = UINT64_MAX };
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	for (size_t i = 0; i < pass->files.count; i++)
		batching.total_bytes += index_read(&reader, pass->files.items[i])->size;

	uint64_t weight = batching.total_bytes + (uint64_t)pass->files.count * FILE_WEIGHT;
	if (!may_cut || weight <= portions.most_batch_bytes)
		return batching;
	uint64_t usual = MIN(weight / USUAL_BATCHES, portions.most_batch_bytes);
	uint64_t least_files = MIN(pass->orphan_count / ORPHANS_A_FILE, pass->files.count);
	batching.batch_weight = MAX(MAX(usual, portions.least_batch_bytes),
	                            weight / pass->files.count * least_files);
	return batching;
}

bool batching_is_over(const struct batching *batching)
{
	return batching->next_file == batching->pass->files.count;
}

dr_status batching_next(struct batching *batching, struct file_row *row)
{
	const struct outgoing *pass = batching->pass;
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	dr_status status = DR_OK;
	for (uint64_t weight = 0;
	     status == DR_OK && weight < batching->batch_weight && !batching_is_over(batching);) {
		const struct entry *file =
			index_read(&reader, pass->files.items[batching->next_file++]);
		weight += file->size + FILE_WEIGHT;
		status = file_row_add(row, file, pass->means.error);
	}
	return status;
}

void batching_show_progress(const struct batching *batching, const struct file_row *row,
                            uint64_t sent_until)
{
	struct recon_progress *progress = &batching->pass->means.tracker->progress;
	struct text layout = file_row_layout(row);
	progress->phase = RECON_TRANSFERRING;
	progress->bytes_done = batching->passed_bytes + sent_until;
	progress->files_done =
		batching->passed_files + (sent_until < text_bytes(&layout)
	                                          ? text_document_at(&layout, sent_until)
	                                          : layout.document_count);
}

void batching_pass_row(struct batching *batching, const struct file_row *row)
{
	batching->passed_files += row->ends.count;
	batching->passed_bytes += row->ends.items[row->ends.count - 1];
}
