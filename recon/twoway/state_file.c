#include "recon/twoway/state_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/str.h"
#include "fsscan/disk/io.h"
#include "fsscan/disk/scan.h"
#include "recon/twoway/state.h"

enum {
	LENGTH_BYTES = 8,
	FRAME_BYTES = ENVELOPE_HEADER_BYTES + LENGTH_BYTES + ENVELOPE_TRAILER_BYTES,
};

uint64_t state_file_stamp(const char *path)
{
	struct stat info;
	return stat(path, &info) == 0 ? scan_stamp(&info) : 0;
}

dr_status state_file_read(const char *path, struct buf *file, struct dr_error *error)
{
	struct stat info;
	DR_AUTO(dr_close) int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0 && errno == ENOENT)
		return DR_OK;
	if (fd < 0 || fstat(fd, &info) != 0)
		return dr_fail_errno(error, DR_UNUSABLE, path, "cannot read the state");
	if (info.st_size && !buf_extend(file, (size_t)info.st_size))
		return DR_NO_MEMORY;
	return io_read_at(fd, file->data, file->size, 0)
	               ? DR_OK
	               : dr_fail_errno(error, DR_UNUSABLE, path, "cannot read the state");
}

dr_status state_file_check_version(struct cursor file, const char *path, struct dr_error *error)
{
	if (!envelope_has_magic(&state_format, file.next, cursor_left(&file)))
		return DR_OK;
	cursor_take(&file, ENVELOPE_MAGIC_BYTES);
	return cursor_byte(&file) > state_format.version
	               ? dr_fail(error, DR_UNUSABLE, path,
	                         "this state was written by a newer drecon; upgrade this one, or "
	                         "remove the file to start afresh")
	               : DR_OK;
}

bool state_file_next_block(struct cursor *file, struct cursor *body)
{
	struct cursor head = *file;
	cursor_take(&head, ENVELOPE_HEADER_BYTES);
	const uint64_t bytes = cursor_fixed(&head, LENGTH_BYTES);
	if (cursor_left(file) < FRAME_BYTES || bytes > cursor_left(file) - FRAME_BYTES)
		return false;
	*body = cursor_over(cursor_take(file, bytes + FRAME_BYTES), bytes + FRAME_BYTES);
	return envelope_open(&state_format, body, NULL, &(struct dr_error){ 0 }) == DR_OK &&
	       cursor_take(body, LENGTH_BYTES);
}

static bool write_at(const char *path, int flags, uint64_t offset, const struct buf *block)
{
	DR_AUTO(dr_close) int fd = open(path, O_WRONLY | O_CLOEXEC | flags, S_IRUSR | S_IWUSR);
	return fd >= 0 && ftruncate(fd, (off_t)offset) == 0 &&
	       io_write_at(fd, block->data, block->size, offset) && io_flush(fd);
}

/* The side is locked, so nobody else uses the temporary name. */
static bool replace(const char *path, const struct buf *block)
{
	DR_AUTO(dr_free) char *temporary = str_format("%s.new", path);
	DR_AUTO(dr_free) char *above = strndup(path, path_parent_length(path));
	DR_AUTO(dr_close) int folder = temporary && above ? open(above, O_RDONLY | O_CLOEXEC) : -1;
	return folder >= 0 && write_at(temporary, O_CREAT, 0, block) &&
	       rename(temporary, path) == 0 && io_flush(folder);
}

dr_status state_file_write(const char *path, uint64_t *offset, const struct buf *body,
                           struct dr_error *error)
{
	DR_AUTO(buf_free) struct buf block = { 0 };
	envelope_begin(&block, &state_format);
	buf_put_fixed(&block, body->size, LENGTH_BYTES);
	buf_put(&block, body->data, body->size);
	envelope_seal(&block);
	if (body->failed || block.failed)
		return DR_NO_MEMORY;
	if (!(*offset ? write_at(path, 0, *offset, &block) : replace(path, &block)))
		return dr_fail_errno(error, DR_UNUSABLE, path, "cannot write the state");
	*offset += block.size;
	return DR_OK;
}
