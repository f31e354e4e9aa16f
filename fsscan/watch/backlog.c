#include "fsscan/watch/backlog.h"

#include <sys/param.h>

enum {
	MOST_SAVE_PATHS = 32, /* with more, a program is at work, and nobody waits for each file */
	REST_FACTOR = 3,
};

/* A pile is due after a pause in its events, or else at some age. */
struct patience {
	uint64_t pause_us, most_us;
};

static const struct patience for_save = { 5000, 50000 };
static const struct patience for_open_file = { 50000, 50000 };
static const struct patience for_storm = { 100000, 1000000 };
static const struct patience for_slow = { 300000, 2000000 };

void backlog_free(struct backlog *backlog)
{
	focus_free(&backlog->prompt.paths);
	focus_free(&backlog->slow.paths);
}

dr_status pile_add(struct pile *pile, const char *path, enum focus_depth depth, uint64_t now_us)
{
	pile->first_us = focus_is_empty(&pile->paths) ? now_us : pile->first_us;
	pile->last_us = now_us;
	return focus_add(&pile->paths, path, depth);
}

static uint64_t due_us(const struct pile *pile, struct patience patience)
{
	return focus_is_empty(&pile->paths)
	               ? UINT64_MAX
	               : MIN(pile->last_us + patience.pause_us, pile->first_us + patience.most_us);
}

static uint64_t prompt_due_us(const struct backlog *backlog)
{
	if (backlog->prompt.paths.paths.count > MOST_SAVE_PATHS)
		return due_us(&backlog->prompt, for_storm);
	return due_us(&backlog->prompt, backlog->is_mid_save ? for_open_file : for_save);
}

static uint64_t slow_due_us(const struct backlog *backlog)
{
	return MAX(due_us(&backlog->slow, for_slow), backlog->slow_after_us);
}

uint64_t backlog_due_us(const struct backlog *backlog)
{
	return MIN(prompt_due_us(backlog), slow_due_us(backlog));
}

static dr_status take(struct pile *pile, struct focus *due)
{
	dr_status status = focus_join(due, &pile->paths);
	focus_free(&pile->paths);
	return status;
}

dr_status backlog_take(struct backlog *backlog, uint64_t now_us, struct focus *due, bool *has_slow)
{
	*has_slow = slow_due_us(backlog) <= now_us;
	dr_status status = prompt_due_us(backlog) <= now_us ? take(&backlog->prompt, due) : DR_OK;
	return status == DR_OK && *has_slow ? take(&backlog->slow, due) : status;
}

void backlog_rest_after(struct backlog *backlog, uint64_t started_us, uint64_t now_us)
{
	backlog->slow_after_us = now_us + (now_us - started_us) * REST_FACTOR;
}
