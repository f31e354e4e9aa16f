/* Our side in a round: opened, scanned, and set beside its state. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "fsscan/disk/flusher.h"
#include "fsscan/disk/tempfile.h"
#include "recon/twoway/round.h"
#include "recon/twoway/version.h"

enum {
	LOCK_WAIT_US = 3000000,
	LOCK_PAUSE_MS = 10,
};

void round_init(struct round *round, struct party *party)
{
	*round = (struct round){ party, .held.endpoint.root = ROOT_NONE };
	for (int side = 0; side < RECON_SIDE_COUNT; side++)
		round->sides[side] = round_empty_index(round);
}

void round_free(struct round *round)
{
	disputes_free(&round->disputes);
	for (int side = 0; side < RECON_SIDE_COUNT; side++)
		tree_index_free(&round->sides[side]);
	snapshot_part_free(&round->base);
	mounts_free(&round->mounts);
	destination_free(&round->held);
	filter_free(&round->options.filter);
	focus_free(&round->focus);
}

/* It checks first what endpoint_open_destination() would blame on a source or a destination. */
static dr_status open_endpoint(struct round *round, bool creates)
{
	struct run *run = round->party->run;
	struct endpoint *endpoint = &round->held.endpoint;
	DR_AUTO(root_free) struct root probe = ROOT_NONE;
	dr_status status = root_open_folder(&probe, endpoint->host->root, run->path, run->error);
	if (status != DR_OK && (status != DR_UNUSABLE || errno != ENOENT))
		return status;
	*run->error = (struct dr_error){ 0 };

	const uint64_t other_id = round->party->other_root;
	if (other_id && (other_id == root_id(&probe) ||
	                 root_lies_within(endpoint->host->root, run->path, other_id, NULL)))
		return dr_fail(run->error, DR_UNUSABLE, run->path,
		               "this is the other side, or lies inside it; name another folder");
	/* Opening takes no lock in a dry run. */
	const uint32_t flags = round->options.flags;
	round->options.flags |= RECON_DRY_RUN;
	status = endpoint_open_destination(endpoint, NULL, other_id, creates, run->error);
	round->options.flags = flags;
	return status;
}

/* A folder that is watched with several partners is often busy for a moment. Runs in a ring could
 * wait for each other, so each gives up after a time of its own. */
static dr_status lock(struct round *round)
{
	const struct party *party = round->party;
	struct run *run = party->run;
	struct endpoint *endpoint = &round->held.endpoint;
	const uint64_t patience_us =
		party->watches ? LOCK_WAIT_US + run->keying.seed % LOCK_WAIT_US : 0;
	const uint64_t deadline_us = wire_now_us(run->wire) + patience_us;
	dr_status status = DR_OK;
	while (status == DR_OK &&
	       root_lock(&endpoint->root, run->path, &(struct dr_error){ 0 }) != DR_OK) {
		root_unlock(&endpoint->root);
		if (wire_now_us(run->wire) >= deadline_us)
			return dr_fail(
				run->error, DR_UNUSABLE, run->path,
				"another drecon run has locked it%s; run again when that has ended",
				party->other_root && party->is_first_round &&
						run->wire->link.same_machine
					? ", or the other side lies inside it"
					: "");
		(void)poll(NULL, 0, LOCK_PAUSE_MS);
		status = progress_advance(&endpoint->callbacks, 0, 0);
	}
	return status;
}

static dr_status check_root(struct round *round, enum opening opening)
{
	struct party *party = round->party;
	struct run *run = party->run;
	const struct root *root = &round->held.endpoint.root;
	if (root->fd < 0 && opening != OPEN_OR_CREATE)
		return dr_fail(run->error, DR_UNUSABLE, run->path, "there is no such folder");
	const uint64_t id = root->fd < 0 ? 0 : root_lasting_id(root);
	if (party->own_id && id != party->own_id)
		return dr_fail(run->error, DR_UNUSABLE, run->path,
		               "another folder or disk has taken its place; run again");
	party->own_id = id;
	return DR_OK;
}

dr_status side_open(struct round *round, enum opening opening)
{
	struct party *party = round->party;
	struct run *run = party->run;
	struct endpoint *endpoint = &round->held.endpoint;
	round->options = run->options;
	round->options.filter = filter_copy(run->options.filter);
	round->options.focus = &round->focus;
	round->options.flags |= RECON_DELETE | RECON_FORCE; /* the client has been the guard */
	round->options.extension.alterations.flags = ALTER_NO_FOLDER_TIMES;
	if (!round->options.filter)
		return DR_NO_MEMORY;

	*endpoint = endpoint_at(run->path, &round->options, run->wire->host, run_callbacks(run));
	dr_status status =
		open_endpoint(round, opening == OPEN_OR_CREATE && !run_has(run, RECON_DRY_RUN));
	endpoint->scan.flags &=
		~(unsigned)(SCAN_DESTINATION | SCAN_DELETES | SCAN_HEEDS_SENT_RULES);
	endpoint->scan.flags |= SCAN_BOTH_WAYS;
	memcpy(endpoint->scan.own_ids, party->own_folders, sizeof(party->own_folders));
	if (status == DR_OK)
		status = check_root(round, opening);
	return status == DR_OK && opening != OPEN_TO_LOOK && !run_has(run, RECON_DRY_RUN)
	               ? lock(round)
	               : status;
}

/* Has the scanned tree say what its version does, since the far end sums up the goal from that. */
static dr_status skip(struct round *round, size_t position, const struct entry *entry,
                      const struct entry *version)
{
	struct dr_error notice = { 0 };
	if (!entry_is_folder(entry)) {
		dr_fail(&notice, DR_OK, entry->path,
		        "is no file, folder or symlink, and is left alone on both sides");
		progress_warn(&round->held.endpoint.callbacks, &notice);
	}
	return index_replace(&round->held.tree, position, version);
}

static dr_status list_versions(struct round *round)
{
	const bool keeps_modes = !run_has(round->party->run, RECON_NO_PERMS);
	struct tree_index *held = &round->held.tree;
	DR_AUTO(walker_free) struct walker walker = { .root = &round->held.endpoint.root };
	DR_AUTO(buf_free) struct buf leftover = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, held);
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < held->count; i++) {
		struct entry entry = *index_read(&reader, i);
		if (leftover.size && path_below(entry.path, (const char *)leftover.data)) {
			entry.flags |= ENTRY_LEFTOVER;
			status = index_replace(held, i, &entry);
			continue;
		}
		if (tempfile_is_name(path_name(entry.path), NULL)) {
			entry.flags |= ENTRY_LEFTOVER;
			round->spare_bytes[round->party->side] += entry.size;
			status = buf_set_string(&leftover, entry.path, strlen(entry.path))
			                 ? index_replace(held, i, &entry)
			                 : DR_NO_MEMORY;
			continue;
		}
		const struct entry version = version_of(&entry, keeps_modes);
		status = index_append(round_own_side(round), &version);
		if (status == DR_OK && version.kind != entry.kind)
			status = skip(round, i, &entry, &version);
		else if (status == DR_OK && entry.flags & ENTRY_MOUNT)
			status = mounts_add(&round->mounts, &walker, entry.path);
	}
	return status;
}

dr_status side_scan(struct round *round)
{
	struct party *party = round->party;
	struct endpoint *endpoint = &round->held.endpoint;
	struct copies *copies = &party->vigil.copies;
	run_enter_phase(party->run, RECON_SCANNING);
	endpoint->root.created = false; /* so that it is scanned like any other */
	dr_status status = endpoint_scan(endpoint, &round->held.tree, party->run->error);
	if (status == DR_OK && party->watches)
		status = monitor_learn(party->vigil.monitor, &round->focus, &round->held.tree);
	if (status == DR_OK)
		status = list_versions(round);
	if (status == DR_OK && party->watches && focus_is_whole(&round->focus))
		copies_prepare(copies, round_own_side(round));
	else if (status == DR_OK && party->watches)
		copies_add(copies, &endpoint->root, round_own_side(round));
	party->run->stats.entries = round_own_side(round)->count;
	party->run->stats.tree_bytes = round_own_side(round)->file_bytes;
	run_enter_phase(party->run, RECON_COMPARING);
	return status;
}

/* What the base has below a disk that has come or gone was on another disk, and is not deleted. */
static dr_status doubt_mount(void *context, const char *path)
{
	struct pair_state *state = context;
	DR_AUTO(focus_free) struct focus below = { 0 };
	DR_AUTO(snapshot_part_free) struct snapshot_part part = { 0 };
	struct index_reader reader;
	dr_status status = focus_add(&below, path, FOCUS_ALL);
	if (status == DR_OK)
		status = snapshot_read(&state->base, &below, &part);
	if (status != DR_OK)
		return status;
	index_reader_init(&reader, part.tree);
	state->is_outdated = true;
	if (state->open_id ||
	    (part.tree->count && path_below(index_read(&reader, part.tree->count - 1)->path, path)))
		state_forget(state);
	return DR_OK;
}

dr_status side_read_base(struct round *round)
{
	return snapshot_read(&round->party->state.base, &round->focus, &round->base);
}

dr_status side_recall(struct round *round)
{
	struct pair_state *state = &round->party->state;
	dr_status status = state_load(state, round->party->run->error);
	if (status == DR_OK)
		status = mounts_renew(&state->mounts, &round->mounts, &round->held.endpoint.root,
		                      doubt_mount, state);
	return status == DR_OK ? side_read_base(round) : status;
}

dr_status side_flush(struct round *round, const struct tree_index *received)
{
	const struct endpoint *endpoint = &round->held.endpoint;
	DR_AUTO(flusher_free) struct flusher flusher = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, received);
	if (!received->count || round->party->state.is_read_only)
		return DR_OK;
	dr_status status = flusher_init(&flusher, &endpoint->root, endpoint->path);
	for (size_t i = 0; status == DR_OK && i < round->mounts.all.count; i++)
		status = flusher_add_mount(&flusher, round->mounts.all.items[i].path);
	for (size_t i = 0; status == DR_OK && i < received->count; i++) {
		const char *path = index_read(&reader, i)->path;
		status = flusher_add(&flusher, path, path_parent_length(path));
	}
	if (status != DR_OK)
		return status;
	flusher_start(&flusher, false);
	return flusher_wait(&flusher, &(struct progress_callbacks){ 0 }, round->party->run->error);
}

static bool hides_entries(struct index_reader *reader, const char *folder)
{
	const size_t first = index_find(reader, folder);
	for (size_t i = first; i < reader->index->count; i++) {
		const struct entry *entry = index_read(reader, i);
		if (i > first && !path_below(entry->path, folder))
			break;
		if (entry->flags & ENTRY_HIDES)
			return true;
	}
	return false;
}

dr_status side_spare_ignore_files(struct round *round)
{
	const enum recon_side other = other_side(round->party->side);
	struct index_reader reader;
	index_reader_init(&reader, &round->held.tree);
	dr_status status = DR_OK;
	FOR_EACH_DISPUTE (dispute, &round->disputes) {
		if (status != DR_OK || !round_changes_ignores(round, dispute) ||
		    dispute->target == other)
			continue;
		const struct dispute *folder = &round->disputes.all.items[dispute->parent];
		if (folder->sides[other] || !hides_entries(&reader, folder->path))
			continue;
		const size_t position = index_find(&reader, dispute->path);
		struct entry file = *index_read(&reader, position);
		file.flags |= ENTRY_IGNORED;
		status = index_replace(&round->held.tree, position, &file);
	}
	return status;
}

void side_tidy(struct round *round)
{
	const struct tree_index *held = &round->held.tree;
	DR_AUTO(walker_free) struct walker walker = { .root = &round->held.endpoint.root };
	struct index_reader reader;
	index_reader_init(&reader, held);
	if (held->count == round_own_side(round)->count || round->party->state.is_read_only)
		return;
	for (size_t i = 0; i < held->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		struct name_at where;
		if (tempfile_is_name(path_name(entry->path), NULL) &&
		    walker_find(&walker, entry->path, &where))
			unlinkat(where.folder, where.name,
			         entry_is_folder(entry) ? AT_REMOVEDIR : 0);
	}
}
