/* Flushes a file system in the background while many files arrive, so that the disk works beside
 * the run and not after it. This promises nothing: the commit still flushes all. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* Starts zeroed, and must stay where it is until it is finished. */
struct write_behind {
	uint64_t unflushed_bytes;
	pthread_t thread;
	bool started;
	atomic_bool busy;
	int fd;
	int failure; /* the first errno */
};

/* Counts a file that was written below `folder`, and starts a flush if one is due. */
void write_behind_note(struct write_behind *behind, int folder, uint64_t file_bytes);

/* Waits for the flush under way. False, with errno, if any has failed. A write error is reported
 * to one flush only, so no later one would tell of it. */
bool write_behind_finish(struct write_behind *behind);
