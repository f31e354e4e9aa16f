/* What stands around deflate's blocks. */
#pragma once

#include "docex/stream.h"

enum framing {
	FRAMING_NONE,     /* as in a zip */
	FRAMING_ZLIB,     /* RFC 1950 */
	FRAMING_GZIP,     /* RFC 1952, in which several members may follow each other */
	FRAMING_FRAGMENT, /* nothing either: the blocks are some from the middle of a stream */
};

/* A fragment's contents start with what its matches may reach back to. Its first and last bytes may
 * hold bits of its neighbours. */
struct fragment {
	unsigned lead_bits;
	unsigned history_bytes;
	uint64_t block_count; /* a long block counts once for each piece */
};

bool framing_is_zlib_header(unsigned method, unsigned flags);

/* The trailer that a member's contents call for, as they pass. */
struct trailer {
	enum framing framing;
	uint32_t check;
	uint64_t content_bytes;
};

struct trailer trailer_start(enum framing framing);
/* Fit for a sink, with a trailer as the context. */
dr_status trailer_add(void *context, const void *data, size_t bytes);
unsigned trailer_bytes(const struct trailer *trailer);
/* The first byte is lowest. */
uint64_t trailer_value(const struct trailer *trailer);

/* The CRC-32 of gzip, zip and PNG. `*crc` is that of what came before, or 0. */
DR_MUST_CHECK dr_status crc32_of_span(const struct text *text, struct span span, uint32_t *crc);
