#include "fsscan/watch/watches.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct watches watches_open(void)
{
	int queue = os_events_open();
	return (struct watches){ .queue = queue, .failure = queue < 0 ? errno : 0 };
}

void watches_free(struct watches *watches)
{
	for (size_t i = 0; i < watches->all.count; i++)
		free(watches->all.items[i].path);
	vec_free(&watches->all);
	dr_close(&watches->queue);
}

static int compare_numbers(const void *a, const void *b)
{
	return DR_ORDER(((const struct watch *)a)->number, ((const struct watch *)b)->number);
}

static size_t place_of(const struct watches *watches, int number)
{
	return vec_first_from(&watches->all, &(struct watch){ .number = number }, compare_numbers);
}

static struct watch *find(const struct watches *watches, int number)
{
	size_t place = place_of(watches, number);
	return place < watches->all.count && watches->all.items[place].number == number
	               ? &watches->all.items[place]
	               : NULL;
}

void watches_add(struct watches *watches, const char *path, int folder_fd)
{
	if (watches->queue < 0)
		return;
	int number = os_events_watch(watches->queue, folder_fd);
	char *copy = number >= 0 && vec_reserve(&watches->all, 1) ? strdup(path) : NULL;
	if (!copy) {
		watches->failure = errno;
		return;
	}
	struct watch *watch = find(watches, number);
	if (watch) {
		free(watch->path);
	} else {
		size_t place = place_of(watches, number);
		watch = &watches->all.items[place];
		memmove(watch + 1, watch, (watches->all.count++ - place) * sizeof(*watch));
	}
	*watch = (struct watch){ number, .path = copy };
}

const char *watches_path(const struct watches *watches, int number)
{
	const struct watch *watch = find(watches, number);
	return watch ? watch->path : NULL;
}

void watches_forget(struct watches *watches, int number)
{
	struct watch *watch = find(watches, number);
	if (watch)
		dr_free(&watch->path);
}

void watches_doubt_all(struct watches *watches)
{
	for (size_t i = 0; i < watches->all.count; i++)
		watches->all.items[i].is_stale = true;
	if (watches->queue >= 0)
		watches->failure = 0;
}

void watches_drop_stale(struct watches *watches)
{
	size_t count = watches->all.count;
	watches->all.count = 0;
	for (struct watch *watch = watches->all.items; count--; watch++) {
		if (!watch->is_stale) {
			watches->all.items[watches->all.count++] = *watch;
			continue;
		}
		if (watch->path)
			os_events_unwatch(watches->queue, watch->number);
		free(watch->path);
	}
}
