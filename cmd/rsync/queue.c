#include "cmd/rsync/queue.h"

#include <string.h>

#include "fsscan/tree/path.h"

enum {
	MOST_WAIT_US = 1000000,
	MOST_ITEMS = 1 << 18,
};

void item_queue_free(struct item_queue *queue)
{
	vec_free(&queue->items);
	arena_free(&queue->strings);
	*queue = (struct item_queue){ 0 };
}

bool item_queue_add(struct item_queue *queue, const struct recon_item *item, uint64_t now_us)
{
	struct recon_item copy = *item;
	copy.meta.xattrs = NULL;
	copy.path = arena_string(&queue->strings, item->path, strlen(item->path));
	if (item->target)
		copy.target = arena_string(&queue->strings, item->target, strlen(item->target));
	queue->started_us = queue->items.count ? queue->started_us : now_us;
	return copy.path && !copy.target == !item->target && vec_push(&queue->items, copy);
}

bool item_queue_is_due(const struct item_queue *queue, uint64_t now_us)
{
	return queue->items.count &&
	       (now_us - queue->started_us >= MOST_WAIT_US || queue->items.count >= MOST_ITEMS);
}

/* Where two paths part: the rest of each from the first name that differs. */
struct parting {
	const char *rest;
	bool is_folder; /* that name is */
};

static void find_parting(const struct recon_item *items[2], struct parting sides[2])
{
	const char *paths[2];
	for (int i = 0; i < 2; i++)
		paths[i] = strcmp(items[i]->path, ".") == 0 ? "" : items[i]->path;
	size_t shared = path_shared_bytes(paths[0], paths[1], strnlen(paths[1], strlen(paths[0])));
	bool is_whole_name = strchr("/", paths[0][shared]) && strchr("/", paths[1][shared]);
	while (!is_whole_name && shared && paths[0][shared - 1] != '/')
		shared--;
	for (int i = 0; i < 2; i++) {
		const char *rest = paths[i] + shared + (paths[i][shared] == '/');
		sides[i] = (struct parting){ rest,
			                     items[i]->kind == ENTRY_FOLDER || strchr(rest, '/') };
	}
}

/* In each folder, rsync lists the folder itself, then all else but folders, and then those. Their
 * names count with a slash at the end. */
static int compare_entries(const struct recon_item *a, const struct recon_item *b)
{
	struct parting sides[2];
	find_parting((const struct recon_item *[]){ a, b }, sides);
	const char *first = sides[0].rest, *second = sides[1].rest;
	if (!*first || !*second)
		return (*first != '\0') - (*second != '\0');
	if (sides[0].is_folder != sides[1].is_folder)
		return sides[0].is_folder - sides[1].is_folder;
	while (*first && *first == *second) {
		first++;
		second++;
	}
	int end = sides[0].is_folder ? '/' : 0;
	return (*first ? (unsigned char)*first : end) - (*second ? (unsigned char)*second : end);
}

static int rank(const struct recon_item *item)
{
	static const int ranks[ITEM_EVENT_COUNT] = {
		[ITEM_MADE_ROOT] = 1, [ITEM_NO_DELETIONS] = 2, [ITEM_DELETED] = 3,
		[ITEM_KEPT] = 3,      [ITEM_SKIPPED] = 4,      [ITEM_UNSAFE] = 4,
		[ITEM_ENTRY] = 5,     [ITEM_LISTED] = 5,
	};
	return item->event == ITEM_SKIPPED && item->kind == ENTRY_FOLDER ? 0 : ranks[item->event];
}

static bool is_deletion(const struct recon_item *item)
{
	return item->event == ITEM_DELETED || item->event == ITEM_KEPT;
}

static int compare_items(const void *a, const void *b)
{
	int order = DR_ORDER(rank(a), rank(b));
	if (order)
		return order;
	return is_deletion(a) ? compare_entries(b, a) : compare_entries(a, b);
}

static int compare_deletions_last(const void *a, const void *b)
{
	int order = is_deletion(a) - is_deletion(b);
	return order ? order : compare_items(a, b);
}

void item_queue_sort(struct item_queue *queue, bool deletes_last)
{
	vec_sort(&queue->items, deletes_last ? compare_deletions_last : compare_items);
}
