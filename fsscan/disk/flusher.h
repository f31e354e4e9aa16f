/* Makes entries of a tree durable, in the background, and misses no write error.
 *
 * To flush a whole file system is much quicker than to flush many files, but syncfs() tells a
 * descriptor only of errors since it was opened, tells of none before Linux 5.8, and does not reach
 * FUSE or every network file system. Where it cannot be trusted, each file is flushed as well. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "base/arena.h"
#include "fsscan/disk/root.h"
#include "fsscan/tree/callbacks.h"

enum {
	/* Past this, flushing the file system is quicker, though it waits for others' data too. */
	FLUSHER_MOST_SINGLE_FLUSHES = 2048
};

struct flush_list {
	VEC(const char *) paths;
	struct arena strings;
	bool whole; /* the file systems are flushed, however few the paths */
};

/* A zeroed one can be freed. One in use must not move. */
struct flusher {
	const struct root *root;
	const char *name;      /* of the root, for messages */
	VEC(int) file_systems; /* opened before anything was written to them */
	bool syncfs_misses_errors;

	struct flush_list next, running;
	pthread_t thread;
	bool started;
	atomic_bool busy;
	atomic_int failure; /* the first errno, which sticks */
	const char *failed_path;
};

/* Call it before the first write below `root`, and the second before any to another file system
 * inside it. */
DR_MUST_CHECK dr_status flusher_init(struct flusher *flusher, const struct root *root,
                                     const char *name);
DR_MUST_CHECK dr_status flusher_add_mount(struct flusher *flusher, const char *path);
void flusher_free(struct flusher *flusher);

/* Lists a file or a folder for the next flush. "." is the folder that holds a single file. */
DR_MUST_CHECK dr_status flusher_add(struct flusher *flusher, const char *path, size_t length);

/* Starts to flush what was listed. The flush before it must have been waited for. */
void flusher_start(struct flusher *flusher, bool whole);

static inline bool flusher_is_busy(const struct flusher *flusher)
{
	return flusher->busy;
}

/* Waits for the flush under way, and meanwhile shows life. DR_DISK if any flush has failed. */
DR_MUST_CHECK dr_status flusher_wait(struct flusher *flusher,
                                     const struct progress_callbacks *callbacks,
                                     struct dr_error *error);
