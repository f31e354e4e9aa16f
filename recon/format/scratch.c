#include "recon/format/scratch.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/os/files.h"
#include "fsscan/disk/io.h"

enum {
	MOST_TAIL_BYTES = 48 << 20 /* most releases never touch the disk */
};

dr_status file_read_at(int fd, uint64_t offset, void *data, size_t bytes, const char *path,
                       struct dr_error *error)
{
	if (io_read_at(fd, data, bytes, offset))
		return DR_OK;
	if (errno != ENODATA)
		return dr_fail_errno(error, DR_UNUSABLE, path, "cannot read");
	return dr_fail(error, DR_UNUSABLE, path,
	               "the file shrank while it was read; run again when it is at rest");
}

dr_status file_write(int fd, const void *data, size_t bytes, const char *path,
                     struct dr_error *error)
{
	for (size_t done = 0; done < bytes;) {
		ssize_t put = write(fd, (const char *)data + done, bytes - done);
		if (put < 0 && errno != EINTR)
			return dr_fail_errno(error, DR_DISK, path, "cannot write");
		done += put < 0 ? 0 : (size_t)put;
	}
	return DR_OK;
}

dr_status file_open_scratch(const char *folder, int *fd, struct dr_error *error)
{
	*fd = os_create_nameless(folder);
	if (*fd >= 0)
		return DR_OK;

	char path[PATH_MAX];
	(void)snprintf(path, sizeof(path), "%s/.drecon-XXXXXX", folder);
	*fd = os_create_temporary(path);
	if (*fd < 0)
		return dr_fail_errno(error, DR_UNUSABLE, folder,
		                     "cannot make a scratch file where TMPDIR says");
	unlink(path);
	return DR_OK;
}

static dr_status spill(struct scratch *scratch)
{
	dr_status status = DR_OK;
	if (scratch->fd < 0)
		status = file_open_scratch(scratch->folder, &scratch->fd, scratch->error);
	if (status == DR_OK)
		status = file_write(scratch->fd, scratch->tail.data, scratch->tail.size,
		                    scratch->folder, scratch->error);
	scratch->tail.size = 0;
	return status;
}

static dr_status append(void *context, const void *data, size_t bytes)
{
	struct scratch *scratch = context;
	buf_put(&scratch->tail, data, bytes);
	if (scratch->tail.failed)
		return DR_NO_MEMORY;
	scratch->bytes += bytes;
	return scratch->folder && scratch->tail.size > MOST_TAIL_BYTES ? spill(scratch) : DR_OK;
}

static dr_status read_back(void *context, size_t document, uint64_t offset, void *data,
                           size_t bytes)
{
	(void)document;
	struct scratch *scratch = context;
	uint64_t spilled = scratch->bytes - scratch->tail.size;
	size_t early = offset < spilled ? MIN(bytes, spilled - offset) : 0;
	if (early < bytes)
		memcpy((char *)data + early, scratch->tail.data + (offset + early - spilled),
		       bytes - early);
	return file_read_at(scratch->fd, offset, data, early, scratch->folder, scratch->error);
}

void scratch_init(struct scratch *scratch, const char *folder, struct dr_error *error)
{
	*scratch = (struct scratch){ .sink = { scratch, append },
		                     .text = { 1, &scratch->bytes, scratch, read_back },
		                     .folder = folder,
		                     .error = error,
		                     .fd = -1 };
}

dr_status scratch_truncate(struct scratch *scratch, uint64_t bytes)
{
	uint64_t spilled = scratch->bytes - scratch->tail.size;
	scratch->bytes = bytes;
	scratch->tail.size = bytes - MIN(bytes, spilled);
	if (bytes >= spilled || (ftruncate(scratch->fd, (off_t)bytes) == 0 &&
	                         lseek(scratch->fd, (off_t)bytes, SEEK_SET) >= 0))
		return DR_OK;
	return dr_fail_errno(scratch->error, DR_DISK, scratch->folder, "cannot write");
}

void scratch_free(struct scratch *scratch)
{
	if (scratch->sink.write)
		dr_close(&scratch->fd);
	buf_free(&scratch->tail);
}
