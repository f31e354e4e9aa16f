#include "recon/diff/versions.h"

#include "base/bits.h"

enum {
	TAG_BYTES = 5 /* a false match costs a restart */
};

uint64_t version_id_of(const struct keying *keying, const struct view *view)
{
	const struct keying unsalted = { .flags = keying->flags, .manner = keying->manner };
	struct view_reader reader;
	view_reader_init(&reader, view);
	uint64_t id = 0;
	for (const struct entry *entry; (entry = view_reader_next(&reader));)
		id += document_of(&unsalted, entry->path, entry).digest.low;
	return id;
}

static uint64_t tag_of(const struct keying *keying, uint64_t id)
{
	return bits_low(hash_join(keying->seed, id), 8 * TAG_BYTES);
}

dr_status versions_attach(struct wire *wire, const struct keying *keying,
                          const struct versions *versions)
{
	DR_AUTO(buf_free) struct buf value = { 0 };
	for (size_t i = 0; i < versions->count; i++)
		buf_put_fixed(&value, tag_of(keying, versions->ids[i]), TAG_BYTES);
	return versions->count ? wire_attach(wire, FIELD_VERSIONS, &value) : DR_OK;
}

dr_status versions_take(const struct wire *wire, struct versions *versions)
{
	struct cursor in;
	if (!wire_find_field(wire, FIELD_VERSIONS, &in))
		return DR_OK;
	while (cursor_left(&in) >= TAG_BYTES && versions->count < MOST_VERSIONS)
		versions->ids[versions->count++] = cursor_fixed(&in, TAG_BYTES);
	return cursor_finish(&in);
}

size_t versions_find(const struct versions *taken, const struct keying *keying,
                     const struct view *view)
{
	uint64_t tag = taken->count ? tag_of(keying, version_id_of(keying, view)) : 0;
	for (size_t i = 0; i < taken->count; i++)
		if (taken->ids[i] == tag)
			return i + 1;
	return 0;
}

dr_status held_version_attach(struct wire *wire, size_t number)
{
	return wire_attach(wire, FIELD_HELD_VERSION,
	                   &(struct buf){ .data = &(uint8_t){ (uint8_t)number }, .size = 1 });
}

size_t held_version_take(const struct wire *wire)
{
	struct cursor in;
	return wire_find_field(wire, FIELD_HELD_VERSION, &in) ? cursor_byte(&in) : 0;
}
