#include "base/os/events.h"

#include <errno.h>

const char OS_SETTING_OF_QUEUES[] = "";
const char OS_SETTING_OF_WATCHES[] = "";
const char OS_SETTING_OF_EVENTS[] = "";

int os_events_open(void)
{
	errno = ENOTSUP;
	return -1;
}

int os_events_watch(int queue, int folder_fd)
{
	errno = ENOTSUP;
	return -1;
}

void os_events_unwatch(int queue, int watch)
{
}

bool os_events_read(int queue, void (*take)(void *context, const struct os_event *event),
                    void *context)
{
	return false;
}
