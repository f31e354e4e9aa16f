/* A patch is the old file's stamp, and then runs: each an offset, a length and that many bytes. It
 * never leaves the process that wrote it. */
#include "fsscan/disk/patch.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "fsscan/disk/io.h"
#include "fsscan/disk/scan.h"

enum {
	BLOCK_BYTES = 4096,
	PART_BYTES = 256 << 10, /* no run is longer */
};

struct run {
	uint64_t offset, bytes;
};

void patch_free(struct patch *patch)
{
	dr_close(&patch->old_fd);
	buf_free(&patch->old_part);
}

bool patch_open(struct patch *patch, struct walker *walker, const char *path)
{
	struct stat info;
	dr_close(&patch->old_fd);
	patch->old_fd = walker_open(walker, path, 0);
	return patch->old_fd >= 0 && fstat(patch->old_fd, &info) == 0 && S_ISREG(info.st_mode) &&
	       (patch->old_part.size || buf_extend(&patch->old_part, PART_BYTES));
}

bool patch_start(struct patch *patch, const struct tempfile *tempfile)
{
	struct stat info;
	if (fstat(patch->old_fd, &info) != 0)
		return false;
	uint64_t stamp = scan_stamp(&info);
	patch->old_bytes = (uint64_t)info.st_size;
	patch->patch_bytes = sizeof(stamp);
	return io_write_at(tempfile->fd, &stamp, sizeof(stamp), 0);
}

static bool add_run(int fd, uint64_t *end, struct run run, const uint8_t *data)
{
	if (!run.bytes)
		return true;
	uint64_t start = *end;
	*end += sizeof(run) + run.bytes;
	return io_write_at(fd, &run, sizeof(run), start) &&
	       io_write_at(fd, data, run.bytes, start + sizeof(run));
}

/* Past its old end, a sparse file need not be given zeros. What cannot be read counts as changed.
 */
static bool add_part(struct patch *patch, const struct tempfile *tempfile, struct run part,
                     const uint8_t *data, uint64_t *end)
{
	uint8_t *old = patch->old_part.data;
	size_t known = MIN(part.bytes, patch->old_bytes - MIN(patch->old_bytes, part.offset));
	if (!io_read_sparse_at(patch->old_fd, old, known, part.offset))
		return add_run(tempfile->fd, end, part, data);
	memset(old + known, 0, part.bytes - known);
	known = tempfile->file->flags & ENTRY_SPARSE ? part.bytes : known;

	size_t start = 0;
	for (size_t at = 0, block; at < part.bytes; at += block) {
		block = MIN(part.bytes - at, BLOCK_BYTES - (part.offset + at) % BLOCK_BYTES);
		if (at + block > known || memcmp(old + at, data + at, block) != 0)
			continue;
		if (!add_run(tempfile->fd, end, (struct run){ part.offset + start, at - start },
		             data + start))
			return false;
		start = at + block;
	}
	return add_run(tempfile->fd, end, (struct run){ part.offset + start, part.bytes - start },
	               data + start);
}

bool patch_write(struct patch *patch, struct tempfile *tempfile, const uint8_t *data, size_t bytes)
{
	uint64_t end = patch->patch_bytes;
	for (size_t done = 0; done < bytes; done += PART_BYTES) {
		struct run part = { tempfile->written_bytes + done,
			            MIN(bytes - done, (size_t)PART_BYTES) };
		if (!add_part(patch, tempfile, part, data + done, &end))
			return false;
	}
	patch->patch_bytes = end;
	digester_add(tempfile->digester, data, bytes);
	tempfile->written_bytes += bytes;
	return true;
}

bool patch_fits(int patch_fd, int file_fd)
{
	uint64_t stamp;
	struct stat info;
	return io_read_at(patch_fd, &stamp, sizeof(stamp), 0) && fstat(file_fd, &info) == 0 &&
	       scan_stamp(&info) == stamp;
}

/* A wish to stop is not heeded here, since that would leave the file half changed. */
bool patch_apply(int patch_fd, int file_fd, uint64_t new_bytes,
                 const struct progress_callbacks *callbacks)
{
	DR_AUTO(dr_free) uint8_t *data = malloc(PART_BYTES);
	struct stat info;
	if (!data || fstat(patch_fd, &info) != 0)
		return false;
	bool shows_life = true;
	struct run run;
	for (uint64_t at = sizeof(uint64_t); at < (uint64_t)info.st_size;
	     at += sizeof(run) + run.bytes) {
		errno = EINVAL;
		if (!io_read_at(patch_fd, &run, sizeof(run), at) || run.bytes > PART_BYTES ||
		    !io_read_at(patch_fd, data, run.bytes, at + sizeof(run)) ||
		    !io_write_at(file_fd, data, run.bytes, run.offset))
			return false;
		shows_life = shows_life && progress_advance(callbacks, 0, 0) == DR_OK;
	}
	return fstat(file_fd, &info) == 0 &&
	       ((uint64_t)info.st_size == new_bytes || ftruncate(file_fd, (off_t)new_bytes) == 0);
}
