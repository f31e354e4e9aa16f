/* The records of a zip (APPNOTE 6.3), and what of them follows from its members. Frozen.
 *
 * To *mask* a record is to exchange, in each such field, the predicted value and a constant. A
 * right prediction then looks alike in all versions of the file, any other value stays as it is,
 * and masking again gives the record back. */
#pragma once

#include "docex/codecs/codec.h"

struct zip_member {
	uint64_t offset; /* of its header */
	uint64_t packed_bytes, plain_bytes;
	uint32_t crc;
	uint32_t time;
	uint64_t name_hash;
};

struct zip_members {
	struct zip_member *items;
	size_t count, capacity;
};

/* Replaces the contents of `header` with the local header that `in` starts with. DR_MALFORMED if
 * there is no whole one. The other functions on headers take only what this one gave. */
DR_MUST_CHECK dr_status zip_load_header(const struct text *text, struct span in,
                                        struct buf *header);

/* What a local header says of the data that follow it. */
struct zip_header {
	enum codec codec; /* none if they are stored, encrypted, or compressed in another way */
	bool states_size;
	uint64_t packed_bytes;
};

struct zip_header zip_read_header(const struct buf *record);

/* Masks or unmasks the header, and fills in the member's time and name from it. */
void zip_mask_header(struct buf *record, struct zip_member *member);

/* The form of a data descriptor: 0 for none, or else one more than these flags. Stored. */
enum {
	ZIP_DESCRIPTOR_SIGNED = 1,
	ZIP_DESCRIPTOR_WIDE = 2,
	ZIP_LAST_DESCRIPTOR = 4,
	ZIP_MOST_DESCRIPTOR_BYTES = 24,
};

/* Returns the number of bytes. */
size_t zip_spell_descriptor(unsigned form, const struct zip_member *member,
                            uint8_t out[ZIP_MOST_DESCRIPTOR_BYTES]);
/* The form in which `in` starts with just the member's descriptor. Moves `in->start` past it. */
DR_MUST_CHECK dr_status zip_take_descriptor(const struct text *text, struct span *in,
                                            const struct zip_member *member, unsigned *form);
/* Whether a descriptor with a signature, at `head`, is that of so many bytes. */
bool zip_descriptor_fits(const uint8_t *head, uint64_t packed_bytes);

/* A central directory, with the end records that follow it. */
struct zip_directory {
	const struct text *text;
	struct span span;
	uint64_t offset;             /* of its start, counted as those of the members are */
	struct zip_members *members; /* at least one; masking sorts them */
	int64_t first_offset;        /* that it states for the first of those */
};

/* Ends the span after the last whole record, and sets `first_offset`. DR_MALFORMED if there is
 * none. */
DR_MUST_CHECK dr_status zip_measure_directory(struct zip_directory *directory);
/* Writes it masked, or unmasked. DR_MALFORMED unless the span is a row of records. */
DR_MUST_CHECK dr_status zip_mask_directory(const struct zip_directory *directory, struct sink out);
