/* What an end needs from its surroundings. */
#pragma once

#include <stdatomic.h>
#include <stddef.h>
#include <sys/stat.h>

#include "fsscan/tree/callbacks.h"
#include "recon/common/report.h"

struct channel_poll {
	bool wants_input, wants_output;
	int wake_fd; /* the wait also ends once this can be read; may be -1 */
	unsigned most_ms;

	bool can_read, can_write; /* without waiting, if only to fail */
};

/* A reliable byte stream in both directions. Its calls fail with DR_LINK (end of input too),
 * DR_TIMEOUT or DR_STOPPED. */
struct recon_channel {
	void *context;
	/* Both wait until they have moved at least one byte. */
	dr_status (*read)(void *context, void *data, size_t capacity, size_t *bytes);
	dr_status (*write)(void *context, const void *data, size_t size, size_t *bytes);
	/* Waits for any of what `wait` asks for. It may also return early, with nothing ready. */
	dr_status (*poll)(void *context, struct channel_poll *wait);
	/* Gives a server's channel the client's timeout. May be NULL. */
	void (*set_timeout)(void *context, unsigned timeout_s);
};

DR_MUST_CHECK static inline dr_status channel_write_all(const struct recon_channel *channel,
                                                        const void *data, size_t size)
{
	dr_status status = DR_OK;
	for (size_t done = 0, bytes = 0; status == DR_OK && done < size; done += bytes)
		status = channel->write(channel->context, (const char *)data + done, size - done,
		                        &bytes);
	return status;
}

/* Each callback may be NULL, but for the clocks. They, and
 * the channel, are called from any thread but one at a time. Their strings may hold any bytes. */
struct recon_host {
	struct recon_channel channel;
	const char *cache_folder; /* NULL for none */
	const char *state_folder; /* likewise */
	const char *home_folder;  /* what "~" means in a remote path; NULL if unknown */
	const char *temp_folder;  /* for contents that come as a stream; NULL means /tmp */
	unsigned threads;
	unsigned umask;
	bool is_local_run; /* the far end is a process that the client has forked, or its parent */
	bool is_root;      /* owners and devices can be kept */
	const atomic_bool *stop; /* once set, the run ends soon with DR_STOPPED; may be NULL */

	/* For a server: if `root` is set, remote paths are taken inside it and cannot leave it. */
	const char *root;
	bool read_only;

	void *context;
	uint64_t (*monotonic_us)(void *context);
	int64_t (*day_ns)(void *context); /* since 1970, by the clock that stamps files */

	/* For a client: what happens at either end. */
	void (*changed)(void *context, const struct recon_change *change);
	void (*itemised)(void *context, const struct recon_item *item);
	void (*counted)(void *context, const struct recon_census *census);
	void (*progressed)(void *context, const struct recon_progress *progress);
	/* For a client that watches: a batch of changes is over, and more may follow. `ending` has
	 * the status that a run of its own would have had. */
	void (*batch_ended)(void *context, const struct recon_stats *stats,
	                    const struct dr_error *ending);
	bool (*is_own_file)(void *context, const struct stat *file); /* as a log that we write */

	/* For the client of a two-way run. The changes that follow the first are to that side. */
	void (*turned)(void *context, enum recon_side side);
	void (*conflicted)(void *context, const struct recon_conflict *conflict);

	/* An entry was left out and the run goes on. Status DR_OK marks a mere notice. */
	void (*warned)(void *context, const struct dr_error *warning);
	/* The destination holds a folder with the request's `source_name`, and the source does not.
	 * Nothing has changed yet, and failing ends the run. Advance `callbacks` during a wait. */
	dr_status (*confirm_mixup)(void *context, const struct progress_callbacks *callbacks,
	                           struct dr_error *error);
};
