#include "docex/codecs/deflate/framing.h"

#include <lzma.h>
#include <zlib.h>

enum {
	ZLIB_HAS_DICTIONARY = 0x20
};

bool framing_is_zlib_header(unsigned method, unsigned flags)
{
	return method % 16 == Z_DEFLATED && (method << 8 | flags) % 31 == 0 &&
	       !(flags & ZLIB_HAS_DICTIONARY);
}

struct trailer trailer_start(enum framing framing)
{
	return (struct trailer){ .framing = framing, .check = framing == FRAMING_ZLIB };
}

dr_status trailer_add(void *context, const void *data, size_t bytes)
{
	struct trailer *trailer = context;
	if (trailer->framing == FRAMING_GZIP)
		trailer->check = lzma_crc32(data, bytes, trailer->check);
	else if (trailer->framing == FRAMING_ZLIB)
		trailer->check = (uint32_t)adler32_z(trailer->check, data, bytes);
	trailer->content_bytes += bytes;
	return DR_OK;
}

unsigned trailer_bytes(const struct trailer *trailer)
{
	static const uint8_t bytes[] = {
		[FRAMING_ZLIB] = 4, [FRAMING_GZIP] = 8, [FRAMING_FRAGMENT] = 0
	};
	return bytes[trailer->framing];
}

uint64_t trailer_value(const struct trailer *trailer)
{
	return trailer->framing == FRAMING_GZIP ? trailer->content_bytes << 32 | trailer->check
	                                        : __builtin_bswap32(trailer->check);
}

dr_status crc32_of_span(const struct text *text, struct span span, uint32_t *crc)
{
	struct trailer trailer = { .framing = FRAMING_GZIP, .check = *crc };
	dr_status status = text_pour(text, span, (struct sink){ &trailer, trailer_add });
	*crc = trailer.check;
	return status;
}
