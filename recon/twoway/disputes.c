#include "recon/twoway/disputes.h"

#include <stdlib.h>
#include <string.h>

#include "fsscan/tree/snapshot.h"
#include "fsscan/tree/zipper.h"
#include "recon/twoway/version.h"
#include "recon/wire/messages.h"
#include "recon/wire/packed.h"

enum {
	BLOCK_VERSIONS = 256
};

void disputes_free(struct disputes *disputes)
{
	for (size_t i = 0; i < disputes->blocks.count; i++)
		free(disputes->blocks.items[i]);
	vec_free(&disputes->blocks);
	vec_free(&disputes->all);
	arena_free(&disputes->strings);
}

/* Sets `*copy` to one that lasts. Its target stays with its index. */
static bool keep(struct disputes *disputes, const struct entry *version, const char *path,
                 const struct entry **copy)
{
	const size_t block = disputes->version_count / BLOCK_VERSIONS;
	if (!version)
		return true;
	if (block == disputes->blocks.count) {
		struct entry *versions = malloc(BLOCK_VERSIONS * sizeof(*versions));
		if (!versions || !vec_push(&disputes->blocks, versions)) {
			free(versions);
			return false;
		}
	}
	struct entry *kept =
		&disputes->blocks.items[block][disputes->version_count++ % BLOCK_VERSIONS];
	*kept = *version;
	kept->path = path;
	*copy = kept;
	return true;
}

static bool is_agreed(const struct entry *base, const struct entry *const sides[RECON_SIDE_COUNT])
{
	return versions_equal(base, sides[RECON_CLIENT]) &&
	       versions_equal(base, sides[RECON_SERVER]);
}

/* Leaves the disputes that `path` is not below; for NULL, all. A folder goes again if it was listed
 * only in case that something below it would be. Returns the dispute that holds `path`. */
static uint32_t climb(struct disputes *disputes, uint32_t open, const char *path)
{
	while (open != NO_DISPUTE && !(path && path_below(path, disputes->all.items[open].path))) {
		const struct dispute *left = &disputes->all.items[open];
		if (open + 1 == disputes->all.count && is_agreed(left->base, left->sides)) {
			disputes->all.count--;
			disputes->version_count -= ZIPPER_MOST_TREES;
		}
		open = left->parent;
	}
	return open;
}

dr_status disputes_list(struct disputes *disputes, const struct tree_index *base,
                        const struct tree_index *client, const struct tree_index *server)
{
	struct zipper all;
	uint32_t open = NO_DISPUTE;
	for (zipper_init(&all, base, client, server); zipper_next(&all);) {
		if (!entry_is_folder(all.entries[0]) && is_agreed(all.entries[0], all.entries + 1))
			continue;
		struct dispute dispute = {
			arena_string(&disputes->strings, all.path, strlen(all.path)),
			.parent = climb(disputes, open, all.path), .outcome = OUTCOME_LEFT
		};
		open = (uint32_t)disputes->all.count;
		if (!dispute.path || !keep(disputes, all.entries[0], dispute.path, &dispute.base) ||
		    !keep(disputes, all.entries[1], dispute.path, &dispute.sides[RECON_CLIENT]) ||
		    !keep(disputes, all.entries[2], dispute.path, &dispute.sides[RECON_SERVER]) ||
		    !vec_push(&disputes->all, dispute))
			return DR_NO_MEMORY;
	}
	climb(disputes, open, NULL);
	return DR_OK;
}

static int compare_with_path(const void *path, const void *dispute)
{
	return path_compare(path, ((const struct dispute *)dispute)->path);
}

struct dispute *disputes_find(const struct disputes *disputes, const char *path)
{
	return bsearch(path, disputes->all.items, disputes->all.count, sizeof(struct dispute),
	               compare_with_path);
}

void rulings_put(const struct disputes *disputes, struct buf *out)
{
	DR_AUTO(buf_free) struct buf rulings = { 0 };
	FOR_EACH_DISPUTE (dispute, disputes)
		buf_put_byte(&rulings,
		             (uint8_t)(dispute->ruling * RECON_SIDE_COUNT + dispute->target));
	packed_put(out, &rulings);
}

static bool can_be_carried_out(const struct dispute *dispute)
{
	const struct entry *held = dispute->sides[dispute->target];
	const struct entry *other = dispute->sides[other_side(dispute->target)];
	if (dispute->ruling == RULING_LEAVE || version_is_skipped(held) ||
	    version_is_skipped(other))
		return dispute->ruling == RULING_LEAVE;
	if (dispute->ruling == RULING_AGREE)
		return versions_equal(held, other);
	return dispute->ruling == RULING_COPY ? other || *dispute->path
	                                      : held && other && *dispute->path;
}

dr_status rulings_get(struct disputes *disputes, struct cursor *in)
{
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor rulings;
	dr_status status = packed_get(in, disputes->all.count, &room, &rulings);
	if (status != DR_OK)
		return status;
	FOR_EACH_DISPUTE (dispute, disputes) {
		const uint64_t code = cursor_bounded(&rulings, RULING_COUNT * RECON_SIDE_COUNT - 1);
		dispute->ruling = (uint8_t)(code / RECON_SIDE_COUNT);
		dispute->target = code % RECON_SIDE_COUNT;
		cursor_require(&rulings, can_be_carried_out(dispute));
	}
	return cursor_finish(&rulings);
}

/* A file that has the right content keeps its time. */
struct entry dispute_copied(const struct dispute *dispute)
{
	const struct entry *held = dispute->sides[dispute->target];
	const struct entry *other = dispute->sides[other_side(dispute->target)];
	if (!other)
		return entry_absent_at(dispute->path);
	struct entry copied = versions_share_content(held, other) ? *held : *other;
	copied.meta.mode = other->meta.mode;
	return copied;
}

dr_status disputes_list_amendments(const struct disputes *disputes, enum recon_side side,
                                   struct tree_index *amendments)
{
	dr_status status = DR_OK;
	FOR_EACH_DISPUTE (dispute, disputes) {
		if (status != DR_OK || !dispute_copies(dispute) || dispute->target != side)
			continue;
		struct entry entry = dispute_copied(dispute);
		if (dispute->ruling == RULING_COPY_CONTENT)
			entry.meta.mode = dispute->sides[side]->meta.mode;
		if (entry.meta.mode == MODE_UNKNOWN)
			entry.meta.mode = entry_is_file(&entry) ? 0666 : 0777; /* less the umask */
		entry.flags |= entry_is_folder(&entry) ? ENTRY_TIMELESS : 0;
		status = index_append(amendments, &entry);
	}
	return status;
}
