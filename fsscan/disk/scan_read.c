/* Finds the digest of a file, which may be changing meanwhile. */
#include <errno.h>
#include <sys/param.h>

#include "fsscan/disk/io.h"
#include "fsscan/disk/scan_parts.h"

enum {
	CHUNK_BYTES = 128 << 10, /* stays in the second-level cache between reading and hashing */
	MOST_TRIES = 3,
};

/* What the tries at one file have shown so far. */
struct history {
	struct stat seen;     /* just before this try; not set for the first */
	uint64_t bytes;       /* that the last try read; 0 before the first */
	struct digest digest; /* of those */
	bool rewritten;       /* it has shrunk, or what was read has changed since */
	bool is_spoilt;       /* this try has not read a state that the file had */
};

/* Hashes the bytes from `start` to `end`. The try is spoilt if the file ends before that. */
static dr_status hash_range(struct inspector *inspector, int fd, const struct entry *file,
                            uint64_t start, uint64_t end, struct history *history)
{
	bool sparse = file->flags & ENTRY_SPARSE;
	dr_status status = DR_OK;
	for (uint64_t done = start; status == DR_OK && done < end; done += CHUNK_BYTES) {
		size_t bytes = MIN(end - done, (uint64_t)CHUNK_BYTES);
		if (!(sparse ? io_read_sparse_at : io_read_at)(fd, inspector->scratch.data, bytes,
		                                               done)) {
			if (errno != ENODATA)
				return io_fail_reading(&inspector->error, file->path,
				                       "cannot read");
			history->is_spoilt = history->rewritten = true;
			return DR_OK;
		}
		digester_add(inspector->digester, inspector->scratch.data, bytes);
		status = progress_advance(&inspector->callbacks, 0, bytes);
	}
	return status;
}

/* Reads `file->size` bytes, and compares their start with what the last try read. */
static dr_status read_and_compare(struct inspector *inspector, int fd, const struct entry *file,
                                  struct history *history)
{
	uint64_t known_bytes = MIN(history->bytes, file->size);
	digester_reset(inspector->digester);
	dr_status status = hash_range(inspector, fd, file, 0, known_bytes, history);
	if (known_bytes && !digest_equal(digester_result(inspector->digester), history->digest))
		history->rewritten = true;
	if (status == DR_OK && !history->is_spoilt)
		status = hash_range(inspector, fd, file, known_bytes, file->size, history);
	history->bytes = file->size;
	history->digest = digester_result(inspector->digester);
	return status;
}

static bool is_same_and_no_shorter(const struct stat *before, const struct stat *after)
{
	return after->st_dev == before->st_dev && after->st_ino == before->st_ino &&
	       after->st_size >= before->st_size;
}

/* The try is spoilt unless what was read is a state that the file had, as `file` describes it.
 *
 * A file that has only grown had such a state when its size was taken. Readings on both sides of
 * that moment must agree, or else it might be new contents that are cut to an old size. So this
 * never holds at the first try. */
static dr_status read_once(struct inspector *inspector, struct entry *file, struct history *history)
{
	DR_AUTO(dr_close) int fd = walker_open(&inspector->walker, file->path, 0);
	history->is_spoilt = fd < 0 && errno == ELOOP;
	if (history->is_spoilt)
		return DR_OK;
	if (fd < 0)
		return walker_fail(&inspector->walker, &inspector->error, file->path,
		                   "cannot read");

	bool is_first = !history->bytes;
	dr_status status = read_and_compare(inspector, fd, file, history);
	if (status != DR_OK || history->is_spoilt)
		return status;
	struct stat after;
	if (fstat(fd, &after) != 0) {
		history->is_spoilt = history->rewritten = true;
		return DR_OK;
	}
	if (scan_stamp(&after) == file->stamp)
		return DR_OK;

	history->is_spoilt =
		is_first || history->rewritten || !is_same_and_no_shorter(&history->seen, &after);
	if (history->is_spoilt)
		return DR_OK;
	status = read_and_compare(inspector, fd, file, history);
	history->is_spoilt = history->rewritten;
	file->flags &= ~(ENTRY_STABLE | ENTRY_AGED);
	return status;
}

dr_status inspect_content(struct inspector *inspector, struct entry *file)
{
	if (!inspector->digester)
		inspector->digester = digester_new(inspector->options->hash);
	if (!inspector->digester ||
	    (!inspector->scratch.size && !buf_extend(&inspector->scratch, CHUNK_BYTES)))
		return DR_NO_MEMORY;

	struct history history = { 0 };
	for (unsigned tries = 1; file->flags & ENTRY_UNREAD; tries++) {
		dr_status status = read_once(inspector, file, &history);
		if (status != DR_OK)
			return status;
		if (!history.is_spoilt) {
			file->digest = history.digest;
			file->flags &= ~ENTRY_UNREAD;
			return DR_OK;
		}
		if (tries == MOST_TRIES)
			return dr_fail(&inspector->error, DR_PARTIAL, file->path,
			               "kept changing while it was being read");
		status = inspect_entry(inspector, file, &history.seen);
		if (status != DR_OK)
			return status;
	}
	return DR_OK;
}
