#include "recon/watch/loss_meter.h"

#include <string.h>
#include <sys/param.h>

#include "base/keys.h"
#include "fsscan/tree/zipper.h"

enum {
	FORGOTTEN_AFTER_US = 10000000 /* without a loss */
};

/* What has been added makes up for what was lost, so a folder of passing files is no wipe. */
struct losses loss_meter_add(struct loss_meter *meter, struct losses batch, uint64_t now_us)
{
	if (now_us - meter->last_us > FORGOTTEN_AFTER_US)
		meter->most_held_count = 0;
	meter->most_held_count = MAX(meter->most_held_count, batch.held_count);
	if (!batch.lost_count)
		return batch;
	meter->last_us = now_us;
	batch.lost_count += meter->most_held_count - batch.held_count;
	batch.held_count = meter->most_held_count;
	return batch;
}

/* A file that has not been read goes by its size and time. */
static uint64_t content_key(const struct entry *entry, bool is_quick)
{
	return entry_content_checksum(entry, is_quick).low;
}

static bool is_gone(const struct entry *old, const struct entry *new)
{
	return old && !new && !entry_is_folder(old) && entry_has_meta(old);
}

dr_status losses_between(const struct tree_index *before, const struct tree_index *after,
                         uint64_t held_count, struct losses *losses)
{
	DR_AUTO(vec_free) struct keys arrived = { 0 };
	struct zipper both;
	for (zipper_init(&both, before, after, NULL); zipper_next(&both);) {
		const struct entry *new = both.entries[1];
		if (new && !(both.entries[0] && entry_same_content(both.entries[0], new)) &&
		    !(vec_push(&arrived, content_key(new, true)) &&
		      vec_push(&arrived, content_key(new, new->flags &ENTRY_UNREAD))))
			return DR_NO_MEMORY;
	}
	keys_sort(&arrived);

	*losses = (struct losses){ .held_count = held_count };
	const char *skipped = NULL;
	DR_AUTO(buf_free) struct buf room = { 0 };
	for (zipper_init(&both, before, after, NULL); zipper_next(&both);) {
		const struct entry *old = both.entries[0];
		const struct entry *new = both.entries[1];
		if (new &&new->kind == ENTRY_SKIPPED)
			skipped = buf_set_string(&room, new->path, strlen(new->path));
		if (is_gone(old, new) && !(skipped && path_below(old->path, skipped)))
			losses->lost_count +=
				!keys_hold(&arrived, content_key(old, old->flags & ENTRY_UNREAD));
	}
	return buf_status(&room);
}
