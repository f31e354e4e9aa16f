#include "fsscan/watch/events.h"

#include <string.h>

#include "fsscan/disk/scan_parts.h"
#include "fsscan/disk/tempfile.h"
#include "fsscan/filter/merge.h"

enum {
	MOST_READS = 64 /* at a time, so that a flood of events holds nothing up */
};

struct events events_open(const struct scan_options *scan)
{
	return (struct events){ scan, .watches = watches_open() };
}

void events_free(struct events *events)
{
	watches_free(&events->watches);
	backlog_free(&events->backlog);
	focus_free(&events->unwatched);
	focus_free(&events->unlisted);
	buf_free(&events->path);
}

/* What is below the folder may have come into sight, or gone out of it. */
static dr_status look_afresh(struct events *events, const char *folder)
{
	dr_status status = focus_add(&events->unwatched, folder, FOCUS_ALL);
	return status == DR_OK
	               ? pile_add(&events->backlog.prompt, folder, FOCUS_ALL, events->now_us)
	               : status;
}

static bool holds_rules(const struct events *events, const char *name)
{
	const struct scan_options *options = events->scan;
	return (options->flags & SCAN_GITIGNORE && strcmp(name, ".gitignore") == 0) ||
	       filter_reads_name(options->filter, name);
}

static dr_status note_file(struct events *events, enum os_event_kind kind, const char *path)
{
	struct backlog *backlog = &events->backlog;
	const uint64_t file = hash_bytes(path, strlen(path), 0);
	const bool is_open = kind == OS_EVENT_CREATED || kind == OS_EVENT_WRITING;
	if (is_open)
		events->open_file = file;
	if (file == events->open_file && kind != OS_EVENT_ADJUSTED)
		backlog->is_mid_save = is_open;
	return pile_add(is_open || kind == OS_EVENT_DELETED ? &backlog->slow : &backlog->prompt,
	                path, FOCUS_ALL, events->now_us);
}

static dr_status note_name(struct events *events, const char *folder, const struct os_event *event)
{
	if (events->lone_name)
		return strcmp(event->name, events->lone_name) == 0
		               ? note_file(events, event->kind, "")
		               : DR_OK;
	if (tempfile_is_name(event->name, NULL))
		return DR_OK;
	if (holds_rules(events, event->name))
		return look_afresh(events, folder);

	const char *path = path_join(&events->path, folder, event->name);
	if (!path)
		return DR_NO_MEMORY;
	if (!event->is_folder || event->kind == OS_EVENT_DELETED)
		return note_file(events, event->kind, path);
	return event->kind != OS_EVENT_ADJUSTED ||
	                       focus_depth(&events->unlisted, path) != FOCUS_NONE
	               ? look_afresh(events, path)
	               : pile_add(&events->backlog.prompt, path, FOCUS_ENTRY, events->now_us);
}

static dr_status note_overflow(struct events *events)
{
	if (!events->has_told_of_overflow)
		scan_notify(
			events->scan, NULL,
			"changes came faster than they were read, so the whole tree is scanned; to "
			"spare that, raise %s with sysctl",
			OS_SETTING_OF_EVENTS);
	events->has_told_of_overflow = true;
	return look_afresh(events, "");
}

static void take_event(void *context, const struct os_event *event)
{
	struct events *events = context;
	const char *folder = watches_path(&events->watches, event->watch);
	if (events->status != DR_OK || (!folder && event->kind != OS_EVENT_LOST))
		return;
	if (event->kind == OS_EVENT_LOST)
		events->status = note_overflow(events);
	else if (event->kind == OS_EVENT_ENDED)
		watches_forget(&events->watches, event->watch);
	else if (event->kind != OS_EVENT_GONE)
		events->status = note_name(events, folder, event);
	else if (!*folder) /* of any other, the folder above it has heard */
		events->status = look_afresh(events, "");
}

dr_status events_read(struct events *events, const char *lone_name, uint64_t now_us)
{
	events->lone_name = lone_name;
	events->now_us = now_us;
	for (int reads = 0; reads < MOST_READS && events->watches.queue >= 0; reads++)
		if (!os_events_read(events->watches.queue, take_event, events))
			break;
	return events->status;
}
