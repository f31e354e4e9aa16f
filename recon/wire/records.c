#include "recon/wire/records.h"

#include <string.h>

enum head {
	HEAD_KIND = 0x0f,
	HEAD_FLAGS_SHIFT = 4,
	HEAD_PAIRED = 0x40,
	HEAD_FOLLOWS = 0x80,
	WIRE_FLAGS = ENTRY_SPARSE | ENTRY_UNLISTED,
};

enum meta_field {
	FIELD_SECONDS = 1 << 0,
	FIELD_NANOSECONDS = 1 << 1,
	FIELD_MODE = 1 << 2,
	FIELD_OWNER = 1 << 3,
	FIELD_GROUP = 1 << 4,
	FIELD_XATTRS = 1 << 5,
	ALL_FIELDS = (1 << 6) - 1,
};

/* What a skipped entry may have been. */
enum guise {
	GUISE_FILE = 1 << 0,
	GUISE_FOLDER = 1 << 1,
	ANY_GUISE = GUISE_FILE | GUISE_FOLDER,
};

struct record_state record_state_for(const struct wire *wire, enum digest_kind hash)
{
	return (struct record_state){
		.hash = hash,
		.describes_skipped = wire_can(wire, CAPABILITY_SKIPPED),
	};
}

void record_state_free(struct record_state *state)
{
	buf_free(&state->path);
	buf_free(&state->target);
}

void record_put_path(struct buf *last, const char *path, struct buf *out)
{
	size_t shared = 0;
	while (shared < last->size && last->data[shared] == (uint8_t)path[shared])
		shared++;
	buf_put_varint(out, shared);
	buf_put_text(out, path + shared);
	out->failed |= !buf_set_string(last, path, strlen(path));
}

const char *record_get_path(struct buf *last, struct cursor *in)
{
	size_t length;
	last->size = cursor_bounded(in, last->size);
	const char *rest = cursor_text(in, PATH_MOST_BYTES - last->size, &length);
	buf_put(last, rest, length);
	buf_put_byte(last, '\0');
	if (last->failed)
		return NULL;
	last->size--;
	return (const char *)last->data;
}

void record_put_meta(struct meta *last, const struct meta *meta, unsigned parts, struct buf *out)
{
	unsigned changed = meta_differences(last, meta, parts);
	unsigned fields = (last->time_s != meta->time_s ? FIELD_SECONDS : 0) |
	                  (last->time_ns != meta->time_ns ? FIELD_NANOSECONDS : 0) |
	                  (last->mode != meta->mode ? FIELD_MODE : 0) |
	                  (changed & META_OWNER ? FIELD_OWNER : 0) |
	                  (changed & META_GROUP ? FIELD_GROUP : 0) |
	                  (changed & (META_XATTRS | META_ACLS) ? FIELD_XATTRS : 0);
	buf_put_byte(out, (uint8_t)fields);
	if (fields & FIELD_SECONDS)
		buf_put_signed(out, (int64_t)((uint64_t)meta->time_s - (uint64_t)last->time_s));
	if (fields & FIELD_NANOSECONDS)
		buf_put_signed(out, (int64_t)meta->time_ns - last->time_ns);
	if (fields & FIELD_MODE)
		buf_put_varint(out, meta->mode);
	if (fields & FIELD_OWNER)
		buf_put_varint(out, meta->uid);
	if (fields & FIELD_GROUP)
		buf_put_varint(out, meta->gid);
	if (fields & FIELD_XATTRS) {
		struct cursor list = xattrs_walk(meta->xattrs);
		buf_put_sized(out, list.next, cursor_left(&list));
	}
	*last = *meta;
}

dr_status record_get_meta(struct meta *last, struct cursor *in, struct arena *strings)
{
	unsigned fields = (unsigned)cursor_bounded(in, ALL_FIELDS);
	if (fields & FIELD_SECONDS)
		last->time_s = (int64_t)((uint64_t)last->time_s + (uint64_t)cursor_signed(in));
	if (fields & FIELD_NANOSECONDS) {
		uint64_t ns = last->time_ns + (uint64_t)cursor_signed(in);
		last->time_ns = cursor_require(in, ns < NS_PER_S) ? (uint32_t)ns : 0;
	}
	if (fields & FIELD_MODE)
		last->mode = (uint32_t)cursor_bounded(in, META_MODE_BITS);
	if (fields & FIELD_OWNER)
		last->uid = (uint32_t)cursor_bounded(in, UINT32_MAX - 1);
	if (fields & FIELD_GROUP)
		last->gid = (uint32_t)cursor_bounded(in, UINT32_MAX - 1);
	struct cursor list = fields & FIELD_XATTRS ? cursor_sized(in) : *in;
	if (cursor_failed(in))
		return DR_MALFORMED;
	return fields & FIELD_XATTRS ? xattrs_copy(list, strings, &last->xattrs) : DR_OK;
}

static void skipped_put(const struct entry *entry, struct buf *out)
{
	unsigned guise = (entry->flags & ENTRY_SKIPPED_FILE ? GUISE_FILE : 0) |
	                 (entry->flags & ENTRY_SKIPPED_FOLDER ? GUISE_FOLDER : 0);
	buf_put_varint(out, guise);
	if (guise == GUISE_FILE)
		buf_put_varint(out, entry->size);
}

static void skipped_get(const struct record_state *state, struct cursor *in, struct entry *entry)
{
	uint64_t guise = state->describes_skipped ? cursor_bounded(in, ANY_GUISE) : ANY_GUISE;
	entry->flags |= (guise & GUISE_FILE ? ENTRY_SKIPPED_FILE : 0) |
	                (guise & GUISE_FOLDER ? ENTRY_SKIPPED_FOLDER : 0);
	if (guise == GUISE_FILE)
		entry->size = cursor_bounded(in, RECORDS_MOST_FILE_BYTES);
}

void record_put(struct record_state *state, const struct record *record, unsigned parts,
                struct buf *out, struct buf *digests)
{
	const struct entry *entry = &record->entry;
	bool paired = record->paired != RECORD_UNPAIRED;
	buf_put_byte(out,
	             (uint8_t)(entry->kind | (entry->flags & WIRE_FLAGS) << HEAD_FLAGS_SHIFT |
	                       (paired ? HEAD_PAIRED : 0) | (record->follows ? HEAD_FOLLOWS : 0)));
	if (paired)
		buf_put_varint(out, record->paired);
	else
		record_put_path(&state->path, entry->path, out);
	if (entry_is_file(entry) || entry_is_device(entry))
		buf_put_varint(out, entry->size);
	if (entry_is_file(entry) && entry->size && !state->omits_digests)
		digest_put(digests, state->hash, entry->digest);
	if (entry_has_target(entry))
		buf_put_text(out, entry->target);
	if (entry->kind == ENTRY_SKIPPED && state->describes_skipped)
		skipped_put(entry, out);
	if (entry_has_meta(entry))
		record_put_meta(&state->meta, &entry->meta, parts, out);
}

static dr_status content_get(struct record_state *state, struct cursor *in, struct cursor *digests,
                             struct entry *entry)
{
	if (entry_is_device(entry))
		entry->size = cursor_varint(in);
	if (entry_is_file(entry)) {
		entry->size = cursor_bounded(in, RECORDS_MOST_FILE_BYTES);
		if (!entry->size)
			entry->digest = digest_of(state->hash, "", 0);
		else if (state->omits_digests)
			entry->flags |= ENTRY_UNREAD;
		else
			entry->digest = digest_get(digests, state->hash);
	}
	if (entry->kind == ENTRY_SKIPPED)
		skipped_get(state, in, entry);
	if (entry_has_target(entry)) {
		size_t length;
		const char *target = cursor_text(in, PATH_MOST_BYTES, &length);
		entry->target = buf_set_string(&state->target, target, length);
	}
	if (state->target.failed || state->path.failed)
		return DR_NO_MEMORY;
	return cursor_failed(in) || cursor_failed(digests) ? DR_MALFORMED : DR_OK;
}

dr_status record_get(struct record_state *state, struct cursor *in, struct cursor *digests,
                     struct arena *strings, struct record *record)
{
	unsigned head = cursor_byte(in);
	struct entry *entry = &record->entry;
	*record = (struct record){
		.entry = { .kind = head & HEAD_KIND,
		           .flags = head >> HEAD_FLAGS_SHIFT & WIRE_FLAGS },
		.paired = RECORD_UNPAIRED,
		.follows = head & HEAD_FOLLOWS,
	};
	if (head & HEAD_PAIRED)
		record->paired = cursor_bounded(in, TREE_MOST_ENTRIES);
	else
		entry->path = record_get_path(&state->path, in);

	dr_status status = content_get(state, in, digests, entry);
	if (status != DR_OK)
		return status;
	if (entry->kind >= ENTRY_KIND_COUNT ||
	    (record->follows && !(entry_is_file(entry) && entry->size)) ||
	    (entry->flags & ENTRY_UNLISTED && !entry_is_folder(entry)))
		return DR_MALFORMED;
	if (!entry_has_meta(entry))
		return DR_OK;
	status = record_get_meta(&state->meta, in, strings);
	entry->meta = state->meta;
	return status;
}
