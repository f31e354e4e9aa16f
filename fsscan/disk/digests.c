#include "fsscan/disk/digests.h"

#include <pthread.h>
#include <sys/param.h>

#include "base/pool.h"
#include "fsscan/disk/reader.h"

enum {
	CHUNK_BYTES = 128 << 10,
	TASK_ENTRIES = 32, /* neighbours share their folder's descriptor */
};

struct work {
	const struct digest_job *job;
	struct entry *entries;
	size_t count, task_entries;
	pthread_mutex_t lock; /* over the caller's callbacks and error */
	struct dr_error *error;
};

/* One task's tools. */
struct hashing {
	struct progress_callbacks callbacks;
	struct reader reader;
	struct digester *digester;
	struct buf chunk;
	struct dr_error error;
};

static void hashing_free(struct hashing *hashing)
{
	reader_free(&hashing->reader);
	digester_free(&hashing->digester);
	buf_free(&hashing->chunk);
}

static dr_status show_life(void *context, uint64_t files, uint64_t bytes)
{
	(void)files;
	(void)bytes;
	struct work *work = context;
	pthread_mutex_lock(&work->lock);
	dr_status status = progress_advance(work->job->callbacks, 0, 0);
	pthread_mutex_unlock(&work->lock);
	return status;
}

static dr_status hash_file(struct hashing *hashing, struct entry *file)
{
	dr_status status = DR_OK;
	digester_reset(hashing->digester);
	for (uint64_t done = 0; status == DR_OK && done < file->size; done += CHUNK_BYTES) {
		size_t bytes = MIN(file->size - done, (uint64_t)CHUNK_BYTES);
		status = reader_read(&hashing->reader, file, done, hashing->chunk.data, bytes,
		                     &hashing->error);
		if (status == DR_OK) {
			digester_add(hashing->digester, hashing->chunk.data, bytes);
			status = progress_advance(&hashing->callbacks, 0, 0);
		}
	}
	file->digest = status == DR_OK ? digester_result(hashing->digester) : (struct digest){ 0 };
	if (!dr_status_is_local(status))
		return status;
	file->flags |= ENTRY_UNREADABLE;
	hashing->error = (struct dr_error){ 0 };
	return DR_OK;
}

static dr_status hash_row(void *context, size_t task, unsigned worker)
{
	(void)worker;
	struct work *work = context;
	DR_AUTO(hashing_free)
	struct hashing hashing = { .callbacks = { .context = work, .advanced = show_life },
		                   .reader = reader_for(work->job->tree),
		                   .digester = digester_new(work->job->hash) };
	hashing.reader.walker.callbacks = hashing.callbacks;
	if (!hashing.digester || !buf_extend(&hashing.chunk, CHUNK_BYTES))
		return DR_NO_MEMORY;

	dr_status status = DR_OK;
	size_t end = MIN((task + 1) * work->task_entries, work->count);
	for (size_t i = task * work->task_entries; status == DR_OK && i < end; i++)
		if (entry_is_file(&work->entries[i]) && !(work->entries[i].flags & ENTRY_EXCLUDED))
			status = hash_file(&hashing, &work->entries[i]);
	pthread_mutex_lock(&work->lock);
	if (hashing.error.status && !work->error->status)
		*work->error = hashing.error;
	pthread_mutex_unlock(&work->lock);
	return status;
}

dr_status digests_compute(const struct digest_job *job, struct entry *entries, size_t count,
                          struct dr_error *error)
{
	unsigned threads = MAX(job->threads, 1U);
	size_t task_entries = count > (size_t)threads * TASK_ENTRIES ? TASK_ENTRIES : 1;
	struct work work = { job, entries, count, task_entries, PTHREAD_MUTEX_INITIALIZER, error };
	return pool_run(threads, howmany(count, task_entries), hash_row, &work);
}
