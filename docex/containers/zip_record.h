/* The fields of a zip's records, for zip.c and zip_directory.c. Frozen. */
#pragma once

#include "docex/containers/zip.h"

enum record_type {
	LOCAL_HEADER = 0x04034b50,
	DESCRIPTOR = 0x08074b50,
	CENTRAL_HEADER = 0x02014b50,
	WIDE_END = 0x06064b50,
	WIDE_END_LOCATOR = 0x07064b50,
	END = 0x06054b50,
};

/* Where the fields are. A central header has those of a local one, two bytes further on. */
enum {
	AT_FLAGS = 6,
	AT_METHOD = 8,
	AT_TIME = 10,
	AT_CRC = 14,
	AT_PACKED_BYTES = 18,
	AT_PLAIN_BYTES = 22,
	AT_NAME_BYTES = 26,
	AT_EXTRA_BYTES = 28,
	LOCAL_BYTES = 30,
	CENTRAL_SHIFT = 2,
	AT_COMMENT_BYTES = 32,
	AT_OFFSET = 42,
	CENTRAL_BYTES = 46,
};

/* Little-endian, of up to 8 bytes. */
uint64_t zip_field_get(const uint8_t *field, unsigned bytes);
void zip_field_set(uint8_t *field, unsigned bytes, uint64_t value);
void zip_field_mask(uint8_t *field, unsigned bytes, uint64_t predicted);

/* Replaces the contents of `record` with the one that `in` starts with, or gives DR_MALFORMED. The
 * end records count without the comment and the data that may follow their fields. */
DR_MUST_CHECK dr_status zip_record_load(const struct text *text, struct span in,
                                        struct buf *record);
enum record_type zip_record_type(const struct buf *record);

/* A view of a local or a central header. */
struct header {
	uint8_t *fields; /* as at the offsets of a local one */
	uint64_t name_hash;
	uint8_t *wide, *wide_end; /* those of zip64's values that have not been asked for */
};

struct header header_of(const struct buf *record);

/* A size or an offset, which may stand in zip64's extra field in place of `narrow`. Ask for them
 * in zip64's order: plain size, packed size, offset. */
uint64_t header_get_next(struct header *header, uint8_t *narrow);
void header_mask_next(struct header *header, uint8_t *narrow, uint64_t predicted);

/* Masks the CRC and both sizes. */
void header_mask_contents(struct header *header, const struct zip_member *member);
