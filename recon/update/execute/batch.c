/* No file takes its name before it is on the disk. While one batch of temporary files is flushed,
 * the next is written. */
#include <string.h>

#include "recon/update/execute/executor.h"

enum {
	BATCH_BYTES = 32 << 20, /* enough for the disk to get long writes */
	FILE_BYTES = 4096,      /* what a file takes besides its size */
};

dr_status batch_prepare(struct update *update)
{
	struct batch *batch = &update->batch;
	const struct endpoint *endpoint = update->endpoint;
	dr_status status = batch->flusher.root
	                           ? DR_OK
	                           : flusher_init(&batch->flusher, &endpoint->root, endpoint->path);
	size_t file_count = update->unshown->file_count;
	FOR_EACH_CHANGE (change, &update->set) {
		file_count += entry_is_file(change->new) && change_brings_entry(change) &&
		              !change_takes_inode(change);
		if (status == DR_OK && change->old && change->old->flags & ENTRY_MOUNT)
			status = flusher_add_mount(&batch->flusher, change->path);
	}
	batch->is_bulk |= file_count > FLUSHER_MOST_SINGLE_FLUSHES;
	release_prepare(update);
	return status;
}

void batch_free(struct batch *batch)
{
	flusher_free(&batch->flusher);
	vec_free(&batch->filling);
	vec_free(&batch->flushing);
}

/* Old files are what later ones are built from, so they stay for as long as there is room. */
static bool takes_nothing_away(const struct update *update, const struct change *change)
{
	return !change->old && !delays_updates(update) && !step_has(update, change, STEP_RESUMED) &&
	       temp_home(update, change) == parent_of(update, change);
}

static dr_status await_flushing(struct update *update)
{
	struct batch *batch = &update->batch;
	dr_status status =
		flusher_wait(&batch->flusher, &update->endpoint->callbacks, update->error);
	for (size_t i = 0; status == DR_OK && i < batch->flushing.count; i++) {
		struct change *change = changeset_at(&update->set, batch->flushing.items[i]);
		if (state_of(update, change) != STATE_WRITTEN)
			continue;
		step_of(update, change)->state = STATE_READY;
		if (takes_nothing_away(update, change))
			status = place(update, change);
	}
	if (status == DR_OK)
		batch->flushing.count = 0;
	return status;
}

static dr_status flush_next(struct update *update)
{
	struct batch *batch = &update->batch;
	dr_status status = await_flushing(update);
	if (status != DR_OK || !batch->filling.count)
		return status;
	__typeof__(batch->filling) emptied = batch->flushing;
	batch->flushing = batch->filling;
	batch->filling = emptied;
	batch->filling_bytes = 0;
	flusher_start(&batch->flusher, batch->is_bulk);
	return DR_OK;
}

dr_status batch_add(struct update *update, struct change *change)
{
	struct batch *batch = &update->batch;
	const char *path = temp_path(update, change);
	if (!path || flusher_add(&batch->flusher, path, strlen(path)) != DR_OK ||
	    !vec_push(&batch->filling, changeset_index(&update->set, change)))
		return DR_NO_MEMORY;
	step_of(update, change)->state = STATE_WRITTEN;
	batch->filling_bytes += FILE_BYTES + change->new->size;
	return batch->filling_bytes >= BATCH_BYTES && !flusher_is_busy(&batch->flusher)
	               ? flush_next(update)
	               : DR_OK;
}

dr_status batch_flush(struct update *update)
{
	dr_status status = flush_next(update);
	return status == DR_OK ? await_flushing(update) : status;
}

/* Other kinds have no data, and go to the disk with their folder. */
static bool can_be_flushed(const struct update *update, const struct change *change)
{
	bool is_done = state_of(update, change) == STATE_DONE;
	const struct entry *entry = is_done ? change->new : change->old;
	return entry_is_file(entry) || entry_is_folder(entry);
}

dr_status flush_names(struct update *update)
{
	struct flusher *flusher = &update->batch.flusher;
	bool met_leftovers = false;
	release_files(update);
	dr_status status = DR_OK;
	FOR_EACH_CHANGE (change, &update->set) {
		met_leftovers |= change_is_leftover(change) && is_over(update, change);
		/* What was up to date may have been written a moment ago, by someone else. */
		bool must_be_sure = update->rules.confirms_files && update->is_finishing &&
		                    state_of(update, change) == STATE_DONE &&
		                    change->action != ACTION_RECEIVE;
		if (status == DR_OK && (must_be_sure || step_has(update, change, STEP_DIRTY)) &&
		    can_be_flushed(update, change))
			status = flusher_add(flusher, change->path, strlen(change->path));
		step_of(update, change)->marks &= ~STEP_DIRTY;
	}
	if (status == DR_OK && !update->rules.root_is_folder)
		status = flusher_add(flusher, ".", 1);
	if (status != DR_OK)
		return status;

	/* A run that left temporary files behind may have left new names unflushed too. */
	flusher_start(flusher, met_leftovers || update->batch.is_bulk);
	return flusher_wait(flusher, &update->endpoint->callbacks, update->error);
}
