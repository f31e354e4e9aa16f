#include "recon/delta/watch.h"

static dr_status report(const struct delta_host *host, const char *phase, uint64_t done,
                        uint64_t total)
{
	return host->progressed ? host->progressed(host->context, phase, done, total) : DR_OK;
}

static dr_status read_watched(void *context, size_t document, uint64_t offset, void *data,
                              size_t bytes)
{
	(void)document;
	struct watched_text *watched = context;
	dr_status status = report(watched->host, watched->phase, offset, watched->bytes);
	return status == DR_OK
	               ? text_read(watched->real, (struct span){ offset, offset + bytes }, data)
	               : status;
}

const struct text *watch_text(struct watched_text *watched, const struct text *text,
                              const struct delta_host *host, const char *phase)
{
	*watched = (struct watched_text){
		{ 1, &watched->bytes, watched, read_watched }, text, text_bytes(text), host, phase
	};
	return &watched->text;
}

static dr_status count_read(void *context, size_t bytes)
{
	struct watched_work *watched = context;
	watched->read_bytes += bytes;
	return report(&watched->task->host, watched->phase, watched->read_bytes, 0);
}

struct workshop watch_work(struct watched_work *watched, const struct delta_task *task,
                           const char *phase)
{
	*watched = (struct watched_work){ task, phase, 0 };
	return (struct workshop){ task->host.scratch_folder, task->error, { watched, count_read } };
}

static dr_status pass(void *context, const void *data, size_t bytes)
{
	struct checkpoint *checkpoint = context;
	if (!checkpoint->hasher)
		return DR_NO_MEMORY;
	if (bytes > checkpoint->expected.bytes - checkpoint->bytes)
		return DR_MISFIT;
	hasher_add(checkpoint->hasher, data, bytes);
	checkpoint->bytes += bytes;
	dr_status status = report(checkpoint->host, checkpoint->phase, checkpoint->bytes,
	                          checkpoint->expected.bytes);
	return status == DR_OK ? sink_write(checkpoint->out, data, bytes) : status;
}

struct sink checkpoint_sink(struct checkpoint *checkpoint)
{
	if (!checkpoint->hasher)
		checkpoint->hasher = hasher_new();
	return (struct sink){ checkpoint, pass };
}

void checkpoint_free(struct checkpoint *checkpoint)
{
	hasher_free(&checkpoint->hasher);
}

dr_status checkpoint_finish(const struct checkpoint *checkpoint, dr_status status)
{
	if (status != DR_OK || !checkpoint->hasher)
		return status == DR_OK ? DR_NO_MEMORY : status;
	struct fingerprint actual = { checkpoint->bytes, hasher_checksum(checkpoint->hasher) };
	return fingerprint_equal(actual, checkpoint->expected) ? DR_OK : DR_MISFIT;
}

dr_status fingerprint_of(const struct text *text, uint64_t bytes, const struct delta_host *host,
                         struct fingerprint *fingerprint)
{
	struct watched_text watched;
	fingerprint->bytes = bytes;
	return checksum_of_span(watch_text(&watched, text, host, "hashing"),
	                        (struct span){ 0, bytes }, &fingerprint->checksum);
}
