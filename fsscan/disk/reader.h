/* Reads the contents of a tree's files, wherever the tree came from. */
#pragma once

#include "fsscan/disk/walker.h"
#include "fsscan/tree/tree.h"

enum {
	READER_MOST_OPEN = 4
};

/* One for each thread. */
struct reader {
	struct store *store;
	struct walker walker;
	struct {
		const struct entry *file;
		int fd;
	} open[READER_MOST_OPEN];
	unsigned next_slot;
};

/* Borrows `tree`. Without a `walker.callbacks`, nothing ends a wait for a lease early. */
struct reader reader_for(const struct tree *tree);

/* The reader can be used on after either. It knows open files by their entries' addresses. */
void reader_close(struct reader *reader);
void reader_free(struct reader *reader);

/* A descriptor that is good until the reader's next call, or -1 if the file has none. */
int reader_descriptor(struct reader *reader, const struct entry *file);

/* Reads exactly these bytes. Fails with a status that dr_status_is_local() if only this file is
 * to blame. A file on disk may have changed since it was scanned, so verify what is made of it. */
DR_MUST_CHECK dr_status reader_read(struct reader *reader, const struct entry *file,
                                    uint64_t offset, void *data, size_t bytes,
                                    struct dr_error *error);
