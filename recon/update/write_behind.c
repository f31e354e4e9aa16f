#include "recon/update/write_behind.h"

#include <errno.h>
#include <fcntl.h>

#include "base/status.h"
#include "fsscan/disk/io.h"

enum {
	DUE_BYTES = 32 << 20, /* enough for the disk to get long writes */
	FILE_BYTES = 4096,    /* what a file takes besides its size */
};

static void *flush(void *argument)
{
	struct write_behind *behind = argument;
	if (!io_flush_file_system(behind->fd))
		behind->failure = errno;
	dr_close(&behind->fd);
	behind->busy = false;
	return NULL;
}

void write_behind_note(struct write_behind *behind, int folder, uint64_t file_bytes)
{
	behind->unflushed_bytes += FILE_BYTES + file_bytes;
	if (behind->unflushed_bytes < DUE_BYTES || behind->busy || !write_behind_finish(behind))
		return;

	behind->unflushed_bytes = 0;
	behind->fd = openat(folder, ".", O_RDONLY | O_CLOEXEC);
	behind->busy = true;
	behind->started =
		behind->fd >= 0 && pthread_create(&behind->thread, NULL, flush, behind) == 0;
	if (!behind->started) {
		dr_close(&behind->fd);
		behind->busy = false;
	}
}

bool write_behind_finish(struct write_behind *behind)
{
	if (behind->started)
		pthread_join(behind->thread, NULL);
	behind->started = false;
	if (behind->failure)
		errno = behind->failure;
	return !behind->failure;
}
