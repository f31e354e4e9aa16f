/* Finds the places at which a segment may start, by their magic numbers alone. That serves any
 * container which holds its members in one piece, such as ar, tar, cpio and rpm, in any dialect.
 * Frozen. */
#pragma once

#include "docex/codecs/codec.h"

enum signature_kind {
	SIGNATURE_NONE,
	SIGNATURE_STREAM,
	SIGNATURE_PNG_DATA, /* the type of an IDAT chunk, which follows its length */
	SIGNATURE_ZIP_HEADER,
	SIGNATURE_ZIP_DESCRIPTOR,
	SIGNATURE_ZIP_DIRECTORY,
};

struct signature {
	enum signature_kind kind;
	enum codec codec; /* of a stream */
	uint64_t offset;
	const uint8_t *head; /* PACKER_HEAD_BYTES from there, valid until the next search */
};

/* Set `text` and `end`, and zero the rest. Zeros are seen from `end` on. */
struct signature_scanner {
	const struct text *text;
	uint64_t end;
	uint8_t *data;
	struct span held;
};

void signature_scanner_free(struct signature_scanner *scanner);

/* Whether a file seems to hold compressed data, by its first 64 KiB. */
DR_MUST_CHECK dr_status signature_is_near_start(const struct text *text, struct span file,
                                                bool *is);

/* Gives the first one from `start` on, or SIGNATURE_NONE. */
DR_MUST_CHECK dr_status signature_find(struct signature_scanner *scanner, uint64_t start,
                                       struct signature *found);
