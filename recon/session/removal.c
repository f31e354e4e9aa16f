#include "recon/session/removal.h"

#include <errno.h>
#include <unistd.h>

#include "base/bits.h"
#include "fsscan/disk/walker.h"

static bool is_due(const struct run *run)
{
	return manner_has(&run->options, MANNER_REMOVE_SOURCE) && !run_has(run, RECON_DRY_RUN);
}

/* On one machine, a copy may be the source's very own. Its stamp shows that. */
dr_status removal_put(const struct run *run, const struct workset *workset, struct buf *out)
{
	DR_AUTO(vec_free) struct indices confirmed = { 0 };
	if (!is_due(run))
		return DR_OK;
	dr_status status = update_list_confirmed(workset->update, &confirmed);
	bits_put_subset(out, &confirmed, workset->goal->count);

	const struct tree_index *held = workset->goal->held;
	struct index_reader reader;
	struct index_reader added;
	index_reader_init(&reader, held);
	index_reader_init(&added, &workset->goal->added);
	for (size_t i = 0; run->wire->link.same_machine && i < held->count; i++) {
		const struct entry *old = index_read(&reader, i);
		if (!entry_is_folder(old) && !(old->flags & ENTRY_REFERENCE) &&
		    (!bitmap_has(&workset->goal->dropped, i) ||
		     index_find(&added, old->path) != TREE_NOT_FOUND))
			buf_put_fixed(out, old->stamp, sizeof(old->stamp));
	}
	return status;
}

struct removal {
	struct run *run;
	const struct tree_index *tree;
	struct indices confirmed;
	struct keys their_stamps;
	struct walker walker;
	struct index_reader reader;
};

static void removal_free(struct removal *removal)
{
	vec_free(&removal->confirmed);
	vec_free(&removal->their_stamps);
	walker_free(&removal->walker);
}

static void object(struct removal *removal, const char *path, const char *why)
{
	struct dr_error warning = { 0 };
	const char *shown = *path ? path : removal->walker.root->name;
	if (why)
		dr_fail(&warning, DR_PARTIAL, shown, "is not removed from the source, since %s",
		        why);
	else
		dr_fail_errno(&warning, DR_PARTIAL, shown, "cannot remove it from the source");
	warning.status = DR_PARTIAL;
	run_warn(removal->run, &warning);
}

/* To remove one name of a file changes the stamp of the others. So all stamps are checked first,
 * and `is_last_look` then takes the size and the time of such a file instead. */
static bool may_go(struct removal *removal, const struct entry *entry, bool is_last_look)
{
	struct stat info;
	struct entry inode = *entry;
	if (entry_is_folder(entry) || entry->kind == ENTRY_SKIPPED)
		return false;
	if (!walker_stat(&removal->walker, entry->path, &info)) {
		if (errno != ENOENT)
			object(removal, entry->path, NULL);
		return false;
	}
	if (entry->kind == ENTRY_HARD_LINK)
		index_entry_at(removal->tree, entry->target, &inode);
	bool may_be_restamped =
		entry->flags & ENTRY_SHARED || walker_follows(&removal->walker, entry->path);
	if (keys_hold(&removal->their_stamps, entry->stamp))
		object(removal, entry->path, "it is the very file that the destination has");
	else if (scan_stamp(&info) == entry->stamp ||
	         (is_last_look && may_be_restamped && scan_looks_like(&inode, &info)))
		return true;
	else
		object(removal, entry->path, "it has changed after it was read");
	return false;
}

static void remove_entry(struct removal *removal, const struct entry *entry)
{
	struct name_at where;
	if (!walker_find(&removal->walker, entry->path, &where) ||
	    unlinkat(where.folder, where.name, 0) != 0)
		object(removal, entry->path, NULL);
}

static dr_status go_through(struct removal *removal, bool is_last_look)
{
	struct indices *positions = &removal->confirmed;
	size_t count = positions->count;
	dr_status status = DR_OK;
	positions->count = 0;
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		const struct entry *entry = index_read(&removal->reader, positions->items[i]);
		if (!may_go(removal, entry, is_last_look))
			continue;
		positions->items[positions->count++] = positions->items[i];
		if (is_last_look)
			remove_entry(removal, entry);
		status = tracker_advance(&removal->run->tracker, 0, 0);
	}
	return status;
}

dr_status removal_carry_out(struct run *run, const struct tree_index *tree, struct cursor *in)
{
	if (!is_due(run))
		return DR_OK;
	DR_AUTO(removal_free)
	struct removal removal = { run, tree, .walker.root = tree->contents.root };
	index_reader_init(&removal.reader, tree);
	dr_status status = bits_get_subset(in, tree->count, &removal.confirmed);
	while (status == DR_OK && cursor_left(in))
		if (!vec_push(&removal.their_stamps, cursor_fixed(in, sizeof(uint64_t))))
			status = DR_NO_MEMORY;
	if (status == DR_OK)
		status = cursor_finish(in);
	keys_sort(&removal.their_stamps);

	/* A client that receives is waiting for the warnings. */
	if (!run->wire->is_client)
		wire_take_turn(run->wire);
	if (status == DR_OK)
		status = go_through(&removal, false);
	if (status == DR_OK)
		status = go_through(&removal, true);
	return status == DR_OK && !run->wire->is_client
	               ? wire_send_now(run->wire, MESSAGE_DONE, NULL)
	               : status;
}

dr_status removal_await(struct run *run)
{
	struct cursor in;
	return is_due(run) && run->wire->is_client ? wire_expect(run->wire, MESSAGE_DONE, &in)
	                                           : DR_OK;
}
