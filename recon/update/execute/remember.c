/* Puts the files that a run wrote into the cache, so that the next run need not read them. */
#include <poll.h>
#include <string.h>

#include "recon/update/execute/executor.h"

enum {
	STABLE_AFTER_US = SCAN_STABLE_AFTER_MS * 1000,
	LEAST_AWAITED_BYTES = 256 << 20, /* take longer to read again than to wait for */
};

void written_free(struct written *written)
{
	cache_writer_free(&written->writer);
	cache_free(&written->cache);
	vec_free(&written->recent);
}

static uint64_t now_us(const struct update *update)
{
	const struct recon_host *host = update->endpoint->host;
	return host->monotonic_us(host->context);
}

static void save_record(struct update *update, const struct cache_record *record)
{
	const struct endpoint *endpoint = update->endpoint;
	struct written *written = &update->written;
	if (!written->writer.cache) {
		cache_locate(&written->cache, endpoint->scan.cache_folder, &endpoint->root,
		             endpoint->scan.filter, endpoint->scan.hash);
		written->writer = cache_writer_for(&written->cache);
	}
	cache_writer_add(&written->writer, record->stamp, record->digest);
}

static void save_stable_records(struct update *update, uint64_t by_us)
{
	struct written *written = &update->written;
	struct cache_record *records = written->recent.items;
	while (written->first_recent < written->recent.count &&
	       by_us - records[written->first_recent].named_us >= STABLE_AFTER_US)
		save_record(update, &records[written->first_recent++]);
	if (written->first_recent <= written->recent.count / 2)
		return;
	written->recent.count -= written->first_recent;
	memmove(records, records + written->first_recent, written->recent.count * sizeof(*records));
	written->first_recent = 0;
}

/* Any later write gives the file another time than the one just set, and so another stamp. */
void remember_file(struct update *update, const struct change *change)
{
	const struct entry *file = change->new;
	struct meta meta = change_wanted_meta(&update->set, change);
	struct stat info;
	if (!update->endpoint->scan.cache_folder || !file->size || file->flags & ENTRY_UNREAD ||
	    update->rules.time_step_ns != 1 || !walker_stat(&update->walker, change->path, &info) ||
	    info.st_mtim.tv_sec != meta.time_s || info.st_mtim.tv_nsec != meta.time_ns ||
	    !file_systems_keep_stamps(&update->written.systems, &update->walker, change->path,
	                              &info))
		return;
	struct cache_record record = { scan_stamp(&info), now_us(update), file->digest,
		                       file->size };
	if (vec_push(&update->written.recent, record))
		save_stable_records(update, record.named_us);
}

static void await_stable_stamps(const struct update *update)
{
	const struct written *written = &update->written;
	uint64_t bytes = 0;
	uint64_t stable_us = 0;
	for (size_t i = written->first_recent; i < written->recent.count; i++) {
		bytes += written->recent.items[i].bytes;
		stable_us = written->recent.items[i].named_us + STABLE_AFTER_US;
	}
	uint64_t start_us = now_us(update);
	if (bytes >= LEAST_AWAITED_BYTES && start_us < stable_us)
		(void)poll(NULL, 0, (int)((stable_us - start_us) / 1000 + 1));
}

void remember_flushed(struct update *update)
{
	await_stable_stamps(update);
	save_stable_records(update, now_us(update));
	cache_writer_finish(&update->written.writer, true);
}
