/* An entry under a temporary name. It takes its real name only once it is whole and verified. */
#pragma once

#include "fsscan/disk/walker.h"
#include "fsscan/tree/entry.h"

/* ".drecon-", 8 hex digits that depend on the final name, 8 for `number`, and ".tmp". */
struct tempfile_name {
	char text[32];
};

struct tempfile_name tempfile_name_for(const char *final_name, uint32_t number);

/* The part of a temporary file's name that depends on the final name: from that, and from the
 * temporary file's. */
uint32_t tempfile_name_hash(const char *final_name);
uint32_t tempfile_final_name_hash(const char *name);

/* Whether `name` is a temporary file's: for `final_name`, or for any if that is NULL. */
bool tempfile_is_name(const char *name, const char *final_name);

/* Writes one file after another. Start with TEMPFILE_NONE. */
struct tempfile {
	enum digest_kind hash; /* by which it is verified */
	int fd;
	const struct entry *file;
	uint64_t written_bytes, unflushed_from;
	struct digester *digester;
	enum {
		SHARING_UNTRIED,
		SHARING_WORKS,
		SHARING_FAILS
	} sharing;
};

#define TEMPFILE_NONE ((struct tempfile){ .fd = -1 })

void tempfile_free(struct tempfile *tempfile);

/* The calls below set errno when they fail, and leave it to the caller to remove the temporary
 * file. */

/* Creates a file that only its owner can read, to hold the content of `file`. */
DR_MUST_CHECK bool tempfile_start(struct tempfile *tempfile, struct name_at where,
                                  const struct entry *file);

/* Opens the partial file of an earlier run instead, to write over it from its start. That must be
 * as tempfile_start() made it, and no larger than `file`. */
DR_MUST_CHECK bool tempfile_resume(struct tempfile *tempfile, struct name_at where,
                                   const struct entry *file);

/* After a failure, it can be called again with the same data. */
DR_MUST_CHECK bool tempfile_write(struct tempfile *tempfile, const uint8_t *data, size_t bytes);

/* Appends the start of these bytes of another file by sharing its blocks, as far as the file system
 * can and that pays. Sets `*bytes` to how many; the caller writes the rest. The file must have been
 * started, not resumed. */
DR_MUST_CHECK bool tempfile_share(struct tempfile *tempfile, int from_fd, uint64_t offset,
                                  uint64_t *bytes);

/* Whether what was written is the content of `file`; if that is ENTRY_UNREAD, has its size. */
bool tempfile_is_verified(const struct tempfile *tempfile);

/* Closes the file. With `hurry`, its data starts for the disk now, so that a flush finds it there.
 */
DR_MUST_CHECK bool tempfile_finish(struct tempfile *tempfile, bool hurry);

/* Fails with EEXIST if the new name is taken. */
DR_MUST_CHECK bool rename_to_free(struct name_at from, struct name_at to);

/* Creates a symlink, FIFO, socket or device. */
DR_MUST_CHECK bool create_special(struct name_at where, const struct entry *entry);

/* Sets these `parts` of the metadata of an entry of `entry`'s kind, following no symlink.
 * `fd` is -1, or a descriptor of it that makes this quicker. Extended attributes that `filter`
 * excludes stay; it may be NULL. */
DR_MUST_CHECK bool apply_metadata(struct name_at where, int fd, const struct entry *entry,
                                  const struct meta *meta, unsigned parts,
                                  const struct filter *filter);
