#include "base/os/events.h"

#include <stdalign.h>
#include <stdio.h>
#include <sys/inotify.h>
#include <unistd.h>

enum {
	READ_BYTES = 64 << 10
};

const char OS_SETTING_OF_QUEUES[] = "fs.inotify.max_user_instances";
const char OS_SETTING_OF_WATCHES[] = "fs.inotify.max_user_watches";
const char OS_SETTING_OF_EVENTS[] = "fs.inotify.max_queued_events";

int os_events_open(void)
{
	return inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
}

/* inotify takes only paths. This one leads to the open folder, whatever has become of its name. */
int os_events_watch(int queue, int folder_fd)
{
	char path[32];
	(void)snprintf(path, sizeof(path), "/proc/self/fd/%d", folder_fd);
	return inotify_add_watch(queue, path,
	                         IN_CREATE | IN_MODIFY | IN_CLOSE_WRITE | IN_ATTRIB | IN_MOVE |
	                                 IN_DELETE | IN_DELETE_SELF | IN_MOVE_SELF |
	                                 IN_EXCL_UNLINK | IN_ONLYDIR);
}

void os_events_unwatch(int queue, int watch)
{
	inotify_rm_watch(queue, watch);
}

static enum os_event_kind kind_of(uint32_t mask)
{
	static const uint32_t masks[] = {
		[OS_EVENT_CREATED] = IN_CREATE,
		[OS_EVENT_WRITING] = IN_MODIFY,
		[OS_EVENT_CLOSED] = IN_CLOSE_WRITE,
		[OS_EVENT_ADJUSTED] = IN_ATTRIB,
		[OS_EVENT_MOVED] = IN_MOVE,
		[OS_EVENT_DELETED] = IN_DELETE,
		[OS_EVENT_GONE] = IN_DELETE_SELF | IN_MOVE_SELF | IN_UNMOUNT,
		[OS_EVENT_ENDED] = IN_IGNORED,
	};
	enum os_event_kind kind = 0;
	while (kind < OS_EVENT_LOST && !(mask & masks[kind]))
		kind++;
	return kind;
}

bool os_events_read(int queue, void (*take)(void *context, const struct os_event *event),
                    void *context)
{
	alignas(struct inotify_event) char data[READ_BYTES];
	ssize_t bytes = read(queue, data, sizeof(data));
	for (ssize_t at = 0; at < bytes;) {
		const struct inotify_event *event = (const void *)(data + at);
		take(context,
		     &(struct os_event){ kind_of(event->mask), event->wd,
		                         event->len ? event->name : "", event->mask & IN_ISDIR });
		at += (ssize_t)(sizeof(*event) + event->len);
	}
	return bytes > 0;
}
