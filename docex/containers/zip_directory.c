/* The central directory and the end records. An entry is predicted from the last member of its
 * name, so the order of the entries does not matter. */
#include "docex/containers/zip_record.h"

static int compare_members(const void *a, const void *b)
{
	const struct zip_member *first = a;
	const struct zip_member *second = b;
	int order = DR_ORDER(first->name_hash, second->name_hash);
	return order ? order : DR_ORDER(second->offset, first->offset);
}

/* NULL if none of the sorted members has the name. */
static const struct zip_member *find_member(const struct zip_members *members, uint64_t name_hash)
{
	struct zip_member latest = { .name_hash = name_hash, .offset = UINT64_MAX };
	size_t low = vec_first_from(members, &latest, compare_members);
	bool found = low < members->count && members->items[low].name_hash == name_hash;
	return found ? &members->items[low] : NULL;
}

/* A zip that lies within another file counts its offsets from its own start, and one with a prefix
 * may count them from either. The first entry tells which. */
static int64_t first_offset_by(const struct buf *entry, const struct zip_members *members)
{
	struct header header = header_of(entry);
	header_get_next(&header, header.fields + AT_PLAIN_BYTES);
	header_get_next(&header, header.fields + AT_PACKED_BYTES);
	uint64_t stated = header_get_next(&header, entry->data + AT_OFFSET);
	for (size_t i = members->count; i-- > 0;) {
		if (members->items[i].name_hash == header.name_hash)
			return (int64_t)(stated -
			                 (members->items[i].offset - members->items->offset));
	}
	return 0;
}

dr_status zip_measure_directory(struct zip_directory *directory)
{
	DR_AUTO(buf_free) struct buf record = { 0 };
	struct span rest = directory->span;
	dr_status status = zip_record_load(directory->text, rest, &record);
	if (status != DR_OK || zip_record_type(&record) != CENTRAL_HEADER)
		return status == DR_OK ? DR_MALFORMED : status;
	directory->first_offset = first_offset_by(&record, directory->members);
	while (status == DR_OK && zip_record_type(&record) != LOCAL_HEADER) {
		rest.start += record.size;
		if (zip_record_type(&record) == END)
			break;
		status = zip_record_load(directory->text, rest, &record);
	}
	directory->span.end = rest.start;
	return status == DR_MALFORMED ? DR_OK : status;
}

/* What is known so far of a directory that is being masked. */
struct listing {
	const struct zip_members *members;
	uint64_t shift;  /* from a member's offset to the one that is stated for it */
	uint64_t offset; /* of the directory, as it is stated */
	uint64_t entry_count, entry_bytes;
};

static void mask_entry(struct listing *listing, struct buf *entry)
{
	struct header header = header_of(entry);
	const struct zip_member *member = find_member(listing->members, header.name_hash);
	listing->entry_count++;
	listing->entry_bytes += entry->size;
	if (!member)
		return;
	zip_field_mask(header.fields + AT_TIME, 4, member->time);
	header_mask_contents(&header, member);
	header_mask_next(&header, entry->data + AT_OFFSET, member->offset + listing->shift);
}

/* Both end records have the number of entries twice, and then the directory's size and offset. */
static void mask_totals(const struct listing *listing, uint8_t *totals, unsigned count_bytes,
                        unsigned size_bytes)
{
	uint8_t *sizes = totals + 2 * (size_t)count_bytes;
	zip_field_mask(totals, count_bytes, listing->entry_count);
	zip_field_mask(totals + count_bytes, count_bytes, listing->entry_count);
	zip_field_mask(sizes, size_bytes, listing->entry_bytes);
	zip_field_mask(sizes + size_bytes, size_bytes, listing->offset);
}

static void mask_record(struct listing *listing, struct buf *record)
{
	enum record_type type = zip_record_type(record);
	if (type == CENTRAL_HEADER)
		mask_entry(listing, record);
	else if (type == WIDE_END)
		mask_totals(listing, record->data + 24, 8, 8);
	else if (type == WIDE_END_LOCATOR)
		zip_field_mask(record->data + 8, 8, listing->offset + listing->entry_bytes);
	else if (type == END)
		mask_totals(listing, record->data + 8, 2, 4);
}

dr_status zip_mask_directory(const struct zip_directory *directory, struct sink out)
{
	uint64_t shift = (uint64_t)directory->first_offset - directory->members->items->offset;
	struct listing listing = { directory->members, shift, .offset = directory->offset + shift };
	vec_sort(directory->members, compare_members);

	DR_AUTO(buf_free) struct buf record = { 0 };
	dr_status status = DR_OK;
	for (struct span rest = directory->span; status == DR_OK && span_bytes(rest);
	     rest.start += record.size) {
		status = zip_record_load(directory->text, rest, &record);
		if (status != DR_OK)
			break;
		mask_record(&listing, &record);
		status = sink_write(out, record.data, record.size);
	}
	return status;
}
