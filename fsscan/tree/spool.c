#include "fsscan/tree/spool.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/os/files.h"
#include "fsscan/disk/io.h"

struct spool {
	struct store store;
	int fd;
	uint64_t file_start, end;
	struct hasher *hasher;
};

static dr_status read_stored(struct store *store, const struct entry *file, uint64_t offset,
                             void *data, size_t bytes, struct dr_error *error)
{
	const struct spool *spool = (const struct spool *)store;
	if (!io_read_at(spool->fd, data, bytes, file->locator + offset))
		return dr_fail_errno(error, DR_DISK, file->path, "cannot read its temporary copy");
	return DR_OK;
}

static void free_stored(struct store *store)
{
	struct spool *spool = (struct spool *)store;
	dr_close(&spool->fd);
	hasher_free(&spool->hasher);
	free(spool);
}

static int open_nameless(const char *folder)
{
	int fd = os_create_nameless(folder);
	DR_AUTO(buf_free) struct buf name = { 0 };
	if (fd < 0 && path_join(&name, folder, "drecon-XXXXXX")) {
		fd = os_create_temporary((char *)name.data);
		if (fd >= 0)
			unlink((char *)name.data);
	}
	return fd;
}

dr_status spool_attach(struct tree *tree, const char *folder, struct spool **spool,
                       struct dr_error *error)
{
	*spool = malloc(sizeof(**spool));
	if (!*spool)
		return DR_NO_MEMORY;
	**spool = (struct spool){ .store = { read_stored, free_stored }, .hasher = hasher_new() };
	tree->store = &(*spool)->store;
	(*spool)->fd = open_nameless(folder);
	if ((*spool)->fd < 0)
		return dr_fail_errno(error, DR_DISK, folder, "cannot make a temporary file");
	return (*spool)->hasher ? DR_OK : DR_NO_MEMORY;
}

dr_status spool_write(struct spool *spool, const void *data, size_t bytes, struct dr_error *error)
{
	if (!io_write_at(spool->fd, data, bytes, spool->end))
		return dr_fail_errno(error, DR_DISK, NULL, "cannot write a temporary file");
	hasher_add(spool->hasher, data, bytes);
	spool->end += bytes;
	return DR_OK;
}

dr_status spool_write_hole(struct spool *spool, uint64_t bytes, struct dr_error *error)
{
	static const uint8_t zeros[16 << 10];
	errno = EFBIG;
	if (bytes > INT64_MAX - spool->end ||
	    ftruncate(spool->fd, (off_t)(spool->end + bytes)) != 0)
		return dr_fail_errno(error, DR_DISK, NULL, "cannot write a temporary file");
	spool->end += bytes;
	for (uint64_t done = 0; done < bytes; done += sizeof(zeros))
		hasher_add(spool->hasher, zeros, MIN(bytes - done, sizeof(zeros)));
	return DR_OK;
}

void spool_end_file(struct spool *spool, struct entry *file)
{
	file->kind = ENTRY_FILE;
	file->digest = digest_from_checksum(hasher_checksum(spool->hasher));
	file->size = spool->end - spool->file_start;
	file->locator = spool->file_start;
	file->flags |= ENTRY_STORED;
	spool->file_start = spool->end;
	hasher_reset(spool->hasher);
}
