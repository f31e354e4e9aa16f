/* What both builds share: it is not POSIX.1-2008, but it compiles on every Unix. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/types.h>
#include <termios.h>
#include <unistd.h>
#if __has_include(<sys/sysmacros.h>)
#include <sys/sysmacros.h>
#endif

#include "base/os/files.h"
#include "base/os/process.h"
#include "base/os/system.h"
#include "base/status.h"

uint64_t os_device_pack(dev_t device)
{
	return (uint64_t)major(device) << 32 | (uint32_t)minor(device);
}

dev_t os_device_unpack(uint64_t packed)
{
	return makedev((uint32_t)(packed >> 32), (uint32_t)packed);
}

int os_unread_bytes(int fd)
{
	int bytes;
	return ioctl(fd, FIONREAD, &bytes) == 0 ? bytes : 0;
}

int os_terminal_columns(int fd)
{
	struct winsize size;
	return ioctl(fd, TIOCGWINSZ, &size) == 0 ? size.ws_col : 0;
}

/* Both builds must know a Linux machine by one id, or they would miss that their trees overlap. */
bool os_read_boot_id(char *text, size_t capacity)
{
	DR_AUTO(dr_close) int fd = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
	return fd >= 0 && read(fd, text, capacity) > 0;
}

const char *os_error_text(int number, char *text, size_t capacity)
{
#if defined(__GLIBC__) && defined(_GNU_SOURCE)
	return strerror_r(number, text, capacity);
#else
	if (strerror_r(number, text, capacity) != 0)
		(void)snprintf(text, capacity, "Unknown error %d", number);
	return text;
#endif
}
