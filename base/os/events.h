/* The system's word that something has happened in a folder. POSIX has none, so the portable build
 * cannot open a queue, and its callers poll. Every call sets errno when it fails. */
#pragma once

#include <stdbool.h>

enum os_event_kind {
	OS_EVENT_CREATED,
	OS_EVENT_WRITING, /* more is likely to follow */
	OS_EVENT_CLOSED,  /* after writing */
	OS_EVENT_ADJUSTED,
	OS_EVENT_MOVED, /* to this name, or away from it */
	OS_EVENT_DELETED,
	/* These have no name. */
	OS_EVENT_GONE,  /* the watched folder was moved, deleted or unmounted */
	OS_EVENT_ENDED, /* the watch is no more */
	OS_EVENT_LOST,  /* the queue has overflowed; it has no watch either */
};

struct os_event {
	enum os_event_kind kind;
	int watch;
	const char *name; /* in the folder, or "" for that itself */
	bool is_folder;
};

/* The settings that limit the queues, the watches and the waiting events. */
extern const char OS_SETTING_OF_QUEUES[], OS_SETTING_OF_WATCHES[], OS_SETTING_OF_EVENTS[];

/* A descriptor that can be read while events wait, or -1. EMFILE if there are too many queues.
 * Portable: ENOTSUP. */
int os_events_open(void);

/* The number of a watch on the folder, which is the same however often it is asked for; or -1.
 * ENOSPC if there are too many. */
int os_events_watch(int queue, int folder_fd);
void os_events_unwatch(int queue, int watch);

/* Hands some of the waiting events to `take`. False if there were none. It never waits. */
bool os_events_read(int queue, void (*take)(void *context, const struct os_event *event),
                    void *context);
