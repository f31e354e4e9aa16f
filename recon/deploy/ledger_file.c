/* The ledger on disk. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "fsscan/disk/io.h"
#include "fsscan/disk/tempfile.h"
#include "recon/deploy/ledger.h"

enum {
	MOST_BYTES = 1 << 30,
	/* It names every tracked file, and often lies where a web server would hand it out. */
	MODE = 0660,
};

dr_status ledger_load(struct ledger *ledger, const struct root *root, struct dr_error *error)
{
	if (root->fd < 0)
		return DR_OK;
	struct stat info;
	DR_AUTO(dr_close)
	int fd = openat(root->fd, LEDGER_NAME, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0 && errno == ENOENT)
		return DR_OK;
	if (fd < 0 || fstat(fd, &info) != 0)
		return dr_fail_errno(error, DR_UNUSABLE, LEDGER_NAME, "cannot read");
	if (info.st_size > MOST_BYTES)
		return dr_fail(error, DR_LIMIT, LEDGER_NAME, "has over %d bytes", MOST_BYTES);

	DR_AUTO(buf_free) struct buf text = { 0 };
	if (!buf_extend(&text, (size_t)info.st_size + 1))
		return DR_NO_MEMORY;
	if (!io_read_at(fd, text.data, --text.size, 0))
		return dr_fail_errno(error, DR_UNUSABLE, LEDGER_NAME, "cannot read");
	struct cursor in = cursor_over(text.data, text.size);
	dr_status status = ledger_get(ledger, &in);
	ledger->commit.disturbed =
		fstatat(root->fd, LEDGER_DISTURBED_NAME, &info, AT_SYMLINK_NOFOLLOW) == 0;
	if (status == DR_INCOMPATIBLE)
		return dr_fail(error, DR_UNUSABLE, LEDGER_NAME,
		               "was written by a newer drecon; upgrade this one");
	if (status == DR_MALFORMED)
		return dr_fail(error, DR_UNUSABLE, LEDGER_NAME,
		               "is damaged; remove it, and deploy again");
	return status;
}

dr_status ledger_disturb(const struct root *root, struct dr_error *error)
{
	DR_AUTO(dr_close) int folder = openat(root->fd, ".", O_RDONLY | O_CLOEXEC);
	DR_AUTO(dr_close)
	int fd = openat(root->fd, LEDGER_DISTURBED_NAME, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
	                MODE);
	if ((fd < 0 && errno != EEXIST) || folder < 0 || !io_flush(folder))
		return dr_fail_errno(error, DR_UNUSABLE, LEDGER_DISTURBED_NAME, "cannot write");
	return DR_OK;
}

dr_status ledger_save(const struct ledger *ledger, const struct root *root, struct dr_error *error)
{
	DR_AUTO(buf_free) struct buf text = { 0 };
	ledger_put(ledger, &text);
	if (text.failed)
		return DR_NO_MEMORY;
	if (text.size > MOST_BYTES)
		return dr_fail(error, DR_LIMIT, LEDGER_NAME, "would have over %d bytes",
		               MOST_BYTES);

	/* The destination is locked, so a temporary file with this name is that of a run that died.
	 */
	struct tempfile_name tempfile = tempfile_name_for(LEDGER_NAME, 0);
	unlinkat(root->fd, tempfile.text, 0);
	DR_AUTO(dr_close) int folder = openat(root->fd, ".", O_RDONLY | O_CLOEXEC);
	DR_AUTO(dr_close)
	int fd = openat(root->fd, tempfile.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, MODE);
	if (folder >= 0 && fd >= 0 && io_write_at(fd, text.data, text.size, 0) && io_flush(fd) &&
	    renameat(folder, tempfile.text, folder, LEDGER_NAME) == 0 && io_flush(folder) &&
	    (unlinkat(folder, LEDGER_DISTURBED_NAME, 0) == 0 || errno == ENOENT))
		return DR_OK;
	dr_status status = dr_fail_errno(error, DR_DISK, LEDGER_NAME, "cannot write");
	unlinkat(root->fd, tempfile.text, 0);
	return status;
}
