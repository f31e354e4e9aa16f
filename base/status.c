#include "base/status.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/os/system.h"

const char *dr_status_text(dr_status status)
{
	static const char *const texts[] = {
		[DR_OK] = "done",
		[DR_USAGE] = "wrong usage",
		[DR_UNUSABLE] = "source or destination is unusable",
		[DR_INCOMPATIBLE] = "the far end is not a compatible drecon",
		[DR_DISK] = "disk error",
		[DR_LINK] = "the link broke",
		[DR_MALFORMED] = "malformed data",
		[DR_STOPPED] = "stopped by a signal",
		[DR_NO_MEMORY] = "out of memory",
		[DR_LIMIT] = "past a limit",
		[DR_PARTIAL] = "some entries failed",
		[DR_VANISHED] = "some source files vanished",
		[DR_REFUSED] = "deletion refused",
		[DR_TIMEOUT] = "timed out",
		[DR_STALLED] = "decoding stalled",
		[DR_MISFIT] = "it does not fit",
	};
	return (size_t)status < sizeof(texts) / sizeof(*texts) ? texts[status] : "unknown error";
}

/* The end of a path names the file, so a long one loses its start. */
static void set_path(struct dr_error *error, const char *path)
{
	size_t length = strlen(path);
	size_t room = sizeof(error->path) - sizeof("...");
	bool cut = length > room;
	(void)snprintf(error->path, sizeof(error->path), "%s%s", cut ? "..." : "",
	               cut ? path + length - room : path);
}

dr_status dr_fail(struct dr_error *error, dr_status status, const char *path, const char *format,
                  ...)
{
	if (error->status != DR_OK)
		return status;

	va_list arguments;
	va_start(arguments, format);
	(void)vsnprintf(error->cause, sizeof(error->cause), format, arguments);
	va_end(arguments);
	set_path(error, path ? path : "");
	error->status = status;
	return status;
}

dr_status dr_fail_errno(struct dr_error *error, dr_status status, const char *path,
                        const char *action)
{
	int number = errno;
	if (number == ENOMEM)
		status = DR_NO_MEMORY;
	else if (number == ENOSPC || number == EDQUOT || number == EIO || number == EFBIG)
		status = DR_DISK;

	char text[128];
	return dr_fail(error, status, path, "%s: %s", action,
	               os_error_text(number, text, sizeof(text)));
}

void dr_free(void *pointer_address)
{
	void *pointer;
	memcpy(&pointer, pointer_address, sizeof(pointer));
	free(pointer);
	memset(pointer_address, 0, sizeof(pointer));
}

void dr_close(int *fd)
{
	int saved = errno;
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
	errno = saved;
}
