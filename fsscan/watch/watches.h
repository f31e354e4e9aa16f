/* The folders of a tree that the system watches for us, and their paths. */
#pragma once

#include "base/os/events.h"
#include "base/status.h"
#include "base/vec.h"

/* Start with watches_open(). */
struct watches {
	int queue; /* -1 if there is none */
	VEC(struct watch {
		int number;
		bool is_stale;
		char *path;
	}) all;      /* by their numbers */
	int failure; /* the errno of a folder that is not watched, or 0 */
};

struct watches watches_open(void);
void watches_free(struct watches *watches);

/* Watches a folder, or learns its new path. A failure is noted in `failure`. */
void watches_add(struct watches *watches, const char *path, int folder_fd);

/* The folder's path, or NULL. */
const char *watches_path(const struct watches *watches, int number);
void watches_forget(struct watches *watches, int number);

/* The second ends the watches that have not been added again since the first. */
void watches_doubt_all(struct watches *watches);
void watches_drop_stale(struct watches *watches);
