#include "recon/twoway/state.h"

#include <string.h>

#include "recon/twoway/edits.h"
#include "recon/twoway/state_file.h"

/* The numbers are stored. */
enum block {
	BLOCK_BASE = 0,
	BLOCK_BEGIN = 1,
	BLOCK_RECEIVED = 2,
	BLOCK_END = 3,
	BLOCK_DROP = 4,
};

enum {
	ID_BYTES = 8,

	/* The file is written anew once it has twice the bytes of its base and these, or so many
	 * blocks. */
	SLACK_BYTES = 64 << 10,
	MOST_BLOCKS = 2048,
};

const struct format state_format = { "sync state", 'T', 1 };

static enum digest_kind hash_of(const struct pair_state *state)
{
	return state->base.settled.contents.hash;
}

/* Leaves `from` empty. It may be NULL. */
static void take_over(const struct pair_state *state, struct tree_index *to,
                      struct tree_index *from)
{
	tree_index_free(to);
	*to = from ? *from : index_for(hash_of(state));
	if (from)
		*from = index_for(hash_of(state));
}

static void close_round(struct pair_state *state)
{
	state->open_id = 0;
	take_over(state, &state->due, NULL);
	take_over(state, &state->received, NULL);
}

void state_forget(struct pair_state *state)
{
	const enum digest_kind hash = hash_of(state);
	snapshot_free(&state->base);
	state->base = snapshot_for(hash);
	state->settled_id = 0;
	state->is_outdated = true;
	take_over(state, &state->last_changes, NULL);
	close_round(state);
}

struct pair_state state_at(char *path, enum digest_kind hash, bool is_read_only)
{
	struct pair_state state = { .is_read_only = is_read_only, .base = snapshot_for(hash) };
	state.path = path;
	state_forget(&state);
	return state;
}

void state_free(struct pair_state *state)
{
	state_forget(state);
	mounts_free(&state->mounts);
	dr_free(&state->path);
}

dr_status state_restart(struct pair_state *state, uint64_t id, const struct tree_index *base)
{
	state_forget(state);
	state->settled_id = id;
	return snapshot_replace(&state->base, NULL, base);
}

/* What a block means, whether it is read or has just been written. */
static dr_status apply(struct pair_state *state, enum block block, uint64_t id,
                       struct tree_index *amendments)
{
	dr_status status = DR_OK;
	if (block == BLOCK_RECEIVED) {
		take_over(state, &state->received, amendments);
		return DR_OK;
	}
	if (block == BLOCK_BASE || block == BLOCK_END) {
		status = snapshot_amend(&state->base, amendments);
		state->settled_id = id;
		take_over(state, &state->last_changes, block == BLOCK_END ? amendments : NULL);
	}
	close_round(state);
	if (block == BLOCK_BEGIN) {
		state->open_id = id;
		take_over(state, &state->due, amendments);
	}
	return status;
}

static dr_status get_block(struct pair_state *state, struct cursor *in)
{
	DR_AUTO(tree_index_free) struct tree_index amendments = { 0 };
	const enum block block = (enum block)cursor_bounded(in, BLOCK_DROP);
	const uint64_t id = cursor_fixed(in, ID_BYTES);
	cursor_require(in, (block == BLOCK_BASE) == !state->block_count);
	if (block == BLOCK_BASE)
		cursor_require(in, cursor_byte(in) == hash_of(state));
	else
		cursor_require(
			in, id && (block == BLOCK_BEGIN ? !state->open_id : id == state->open_id));

	dr_status status = block == BLOCK_BASE ? mounts_get(&state->mounts, in) : DR_OK;
	if (status == DR_OK)
		status = amendments_get(hash_of(state), in, &amendments);
	if (status == DR_OK)
		status = cursor_finish(in);
	return status == DR_OK ? apply(state, block, id, &amendments) : status;
}

dr_status state_parse(struct pair_state *state, struct cursor file, struct dr_error *error)
{
	const size_t file_bytes = cursor_left(&file);
	state_forget(state);
	mounts_free(&state->mounts);
	state->bytes = state->block_count = 0;
	dr_status status = state_file_check_version(file, state->path, error);
	for (struct cursor body; status == DR_OK && state_file_next_block(&file, &body);) {
		status = get_block(state, &body);
		if (status != DR_OK)
			break;
		state->bytes = file_bytes - cursor_left(&file);
		state->base_bytes = state->block_count++ ? state->base_bytes : state->bytes;
	}
	state->is_outdated = !state->block_count;
	return status == DR_MALFORMED || status == DR_LIMIT ? DR_OK : status;
}

dr_status state_load(struct pair_state *state, struct dr_error *error)
{
	DR_AUTO(buf_free) struct buf file = { 0 };
	if (state->stamp && state->stamp == state_file_stamp(state->path))
		return DR_OK;
	state->stamp = state_file_stamp(state->path);
	dr_status status = state_file_read(state->path, &file, error);
	return status == DR_OK ? state_parse(state, cursor_over(file.data, file.size), error)
	                       : status;
}

static dr_status write_block(struct pair_state *state, enum block block, uint64_t id,
                             const struct tree_index *amendments, struct dr_error *error)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	if (state->is_read_only)
		return DR_OK;
	buf_put_byte(&body, (uint8_t)block);
	buf_put_fixed(&body, id, ID_BYTES);
	if (block == BLOCK_BASE) {
		buf_put_byte(&body, (uint8_t)hash_of(state));
		mounts_put(&state->mounts, &body);
		state->bytes = state->block_count = 0;
	}
	amendments_put(amendments, &body);

	dr_status status = state_file_write(state->path, &state->bytes, &body, error);
	state->stamp = status == DR_OK ? state_file_stamp(state->path) : 0;
	state->base_bytes = state->block_count++ ? state->base_bytes : state->bytes;
	return status;
}

dr_status state_save(struct pair_state *state, struct dr_error *error)
{
	DR_AUTO(snapshot_part_free) struct snapshot_part base = { 0 };
	if (!state->is_outdated)
		return DR_OK;
	state->is_outdated = false;
	dr_status status = snapshot_read(&state->base, NULL, &base);
	return status == DR_OK ? write_block(state, BLOCK_BASE, state->settled_id, base.tree, error)
	                       : status;
}

static dr_status take_step(struct pair_state *state, enum block block, uint64_t id,
                           struct tree_index *amendments, struct dr_error *error)
{
	dr_status status = write_block(state, block, id, amendments, error);
	return status == DR_OK ? apply(state, block, id, amendments) : status;
}

dr_status state_begin(struct pair_state *state, uint64_t id, struct tree_index *due,
                      struct dr_error *error)
{
	state->is_outdated |= state->bytes > 2 * state->base_bytes + SLACK_BYTES ||
	                      state->block_count > MOST_BLOCKS;
	dr_status status = state_save(state, error);
	return status == DR_OK ? take_step(state, BLOCK_BEGIN, id, due, error) : status;
}

dr_status state_note_received(struct pair_state *state, struct tree_index *received,
                              struct dr_error *error)
{
	return take_step(state, BLOCK_RECEIVED, state->open_id, received, error);
}

dr_status state_end(struct pair_state *state, struct tree_index *changes, struct dr_error *error)
{
	return take_step(state, BLOCK_END, state->open_id, changes, error);
}

dr_status state_drop_round(struct pair_state *state, struct dr_error *error)
{
	struct tree_index nothing = index_for(hash_of(state));
	return take_step(state, BLOCK_DROP, state->open_id, &nothing, error);
}
