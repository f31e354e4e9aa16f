/* Puts the files that a run wrote into the cache, so that the next run need not read them. */
#include "fsscan/disk/cache.h"
#include "recon/update/execute/executor.h"

enum {
	STABLE_AFTER_US = 100000, /* as for a scan */
	/* Past this, only the records of files that are slow to read are worth the memory. */
	MOST_RECORD_BYTES = 24 << 20,
	SMALL_FILE_BYTES = 64 << 10,
};

static void note_stable_records(struct update *update)
{
	const struct recon_host *host = update->endpoint->host;
	struct written *written = &update->written;
	uint64_t now_us = host->monotonic_us(host->context);
	if (now_us - written->recent_since_us < STABLE_AFTER_US)
		return;
	written->stable_bytes = written->recent_bytes;
	written->recent_bytes = written->records.size;
	written->recent_since_us = now_us;
}

/* Any later write gives the file another time than the one just set, and so another stamp. */
void remember_file(struct update *update, const struct change *change)
{
	const struct scan_options *scan = &update->endpoint->scan;
	const struct entry *file = change->new;
	struct buf *records = &update->written.records;
	uint64_t least_bytes = records->size < MOST_RECORD_BYTES ? 1 : SMALL_FILE_BYTES;
	struct meta meta = change_wanted_meta(&update->set, change);
	struct stat info;
	if (scan->cache_folder && file->size >= least_bytes && !(file->flags & ENTRY_UNREAD) &&
	    update->rules.time_step_ns == 1 && walker_stat(&update->walker, change->path, &info) &&
	    info.st_mtim.tv_sec == meta.time_s && info.st_mtim.tv_nsec == meta.time_ns &&
	    file_systems_keep_stamps(&update->written.systems, &update->walker, change->path,
	                             &info)) {
		cache_put_record(scan->hash, scan_stamp(&info), file->digest, records);
		note_stable_records(update);
	}
}

void remember_flushed(struct update *update)
{
	const struct endpoint *endpoint = update->endpoint;
	struct written *written = &update->written;
	note_stable_records(update);
	if (!written->stable_bytes)
		return;
	DR_AUTO(cache_free) struct cache cache;
	cache_open(&cache, endpoint->scan.cache_folder, &endpoint->root, endpoint->scan.filter,
	           endpoint->scan.hash);
	written->records.size = written->stable_bytes;
	cache_add(&cache, &written->records);
}
