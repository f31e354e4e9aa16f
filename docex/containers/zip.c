/* Local headers and data descriptors. */
#include <sys/param.h>

#include "docex/containers/zip_record.h"

enum {
	IS_ENCRYPTED = 1,
	HAS_DESCRIPTOR = 8,
};

dr_status zip_load_header(const struct text *text, struct span in, struct buf *header)
{
	dr_status status = zip_record_load(text, in, header);
	return status == DR_OK && zip_record_type(header) != LOCAL_HEADER ? DR_MALFORMED : status;
}

static enum codec codec_of_method(uint64_t method)
{
	switch (method) {
	case 8:
		return CODEC_DEFLATE;
	case 12:
		return CODEC_BZIP2;
	case 93:
		return CODEC_ZSTD;
	case 95:
		return CODEC_XZ;
	default:
		return CODEC_NONE;
	}
}

struct zip_header zip_read_header(const struct buf *record)
{
	struct header header = header_of(record);
	uint64_t flags = zip_field_get(header.fields + AT_FLAGS, 2);
	header_get_next(&header, header.fields + AT_PLAIN_BYTES);
	return (struct zip_header){
		.codec = flags & IS_ENCRYPTED
		                 ? CODEC_NONE
		                 : codec_of_method(zip_field_get(header.fields + AT_METHOD, 2)),
		.states_size = !(flags & HAS_DESCRIPTOR),
		.packed_bytes = header_get_next(&header, header.fields + AT_PACKED_BYTES),
	};
}

void zip_mask_header(struct buf *record, struct zip_member *member)
{
	struct header header = header_of(record);
	member->time = (uint32_t)zip_field_get(header.fields + AT_TIME, 4);
	member->name_hash = header.name_hash;
	header_mask_contents(&header, member);
}

size_t zip_spell_descriptor(unsigned form, const struct zip_member *member,
                            uint8_t out[ZIP_MOST_DESCRIPTOR_BYTES])
{
	if (!form)
		return 0;
	unsigned signature_bytes = (form - 1) & ZIP_DESCRIPTOR_SIGNED ? 4 : 0;
	unsigned size_bytes = (form - 1) & ZIP_DESCRIPTOR_WIDE ? 8 : 4;
	uint8_t *sizes = out + signature_bytes + 4;
	zip_field_set(out, signature_bytes, DESCRIPTOR);
	zip_field_set(out + signature_bytes, 4, member->crc);
	zip_field_set(sizes, size_bytes, member->packed_bytes);
	zip_field_set(sizes + size_bytes, size_bytes, member->plain_bytes);
	return signature_bytes + 4 + 2 * (size_t)size_bytes;
}

dr_status zip_take_descriptor(const struct text *text, struct span *in,
                              const struct zip_member *member, unsigned *form)
{
	uint8_t found[ZIP_MOST_DESCRIPTOR_BYTES];
	uint8_t spelled[ZIP_MOST_DESCRIPTOR_BYTES];
	size_t found_bytes = MIN(span_bytes(*in), sizeof(found));
	dr_status status =
		text_read(text, (struct span){ in->start, in->start + found_bytes }, found);
	for (*form = ZIP_LAST_DESCRIPTOR; status == DR_OK && *form; --*form) {
		size_t bytes = zip_spell_descriptor(*form, member, spelled);
		if (bytes <= found_bytes && memcmp(found, spelled, bytes) == 0) {
			in->start += bytes;
			break;
		}
	}
	return status;
}

bool zip_descriptor_fits(const uint8_t *head, uint64_t packed_bytes)
{
	return zip_field_get(head + 8, 4) == (uint32_t)packed_bytes;
}
