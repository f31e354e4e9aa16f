/* The paths that await a look, and when that is due. Times come from the caller.
 *
 * A path is *prompt* if its event ends a save. It is *slow* if more is likely to follow: a file is
 * still being written, or a deletion may be the first of very many, which the guard on deletion
 * should see together. Neither kind waits without end, however busy the tree. */
#pragma once

#include "fsscan/tree/focus.h"

struct pile {
	struct focus paths;
	uint64_t first_us, last_us;
};

/* A zeroed one is empty. */
struct backlog {
	struct pile prompt, slow;
	bool is_mid_save;       /* a file has been written to, and not closed */
	uint64_t slow_after_us; /* no slow path is due before this */
};

void backlog_free(struct backlog *backlog);

DR_MUST_CHECK dr_status pile_add(struct pile *pile, const char *path, enum focus_depth depth,
                                 uint64_t now_us);

/* UINT64_MAX if it is empty. */
uint64_t backlog_due_us(const struct backlog *backlog);

/* Moves the paths that are due into `due`. Sets `*has_slow` if some of them are slow. */
DR_MUST_CHECK dr_status backlog_take(struct backlog *backlog, uint64_t now_us, struct focus *due,
                                     bool *has_slow);

/* Keeps files that are written all the time from taking all of it. */
void backlog_rest_after(struct backlog *backlog, uint64_t started_us, uint64_t now_us);
