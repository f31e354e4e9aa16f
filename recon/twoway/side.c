/* Our side in a round: opened, scanned, and set beside its state. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "fsscan/disk/flusher.h"
#include "fsscan/disk/tempfile.h"
#include "recon/twoway/round.h"
#include "recon/twoway/version.h"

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

/* Its own words for what is wrong speak of a source and a destination. */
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
	status = endpoint_open_destination(endpoint, NULL, other_id, creates, run->error);
	if (status != DR_UNUSABLE || !endpoint->root.locks.count || endpoint->backup_path.size)
		return status;
	*run->error = (struct dr_error){ 0 };
	return dr_fail(run->error, status, run->path,
	               "another drecon run has locked it%s; run again when that has ended",
	               other_id && run->wire->link.same_machine
	                       ? ", or the other side lies inside it"
	                       : "");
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
	struct progress_callbacks callbacks = run_callbacks(run);
	round->options = run->options;
	round->options.filter = filter_copy(run->options.filter);
	round->options.focus = &round->focus;
	round->options.flags |= RECON_DELETE | RECON_FORCE; /* the client has been the guard */
	round->options.extension.alterations.flags = ALTER_NO_FOLDER_TIMES;
	if (opening == OPEN_TO_LOOK) {
		round->options.flags |= RECON_DRY_RUN;
		callbacks.warned = NULL;
	}
	if (!round->options.filter)
		return DR_NO_MEMORY;

	*endpoint = endpoint_at(run->path, &round->options, run->wire->host, callbacks);
	dr_status status =
		open_endpoint(round, opening == OPEN_OR_CREATE && !run_has(run, RECON_DRY_RUN));
	endpoint->scan.flags &=
		~(unsigned)(SCAN_DESTINATION | SCAN_DELETES | SCAN_HEEDS_SENT_RULES);
	endpoint->scan.flags |= SCAN_BOTH_WAYS;
	memcpy(endpoint->scan.own_ids, party->own_folders, sizeof(party->own_folders));
	return status == DR_OK ? check_root(round, opening) : status;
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
