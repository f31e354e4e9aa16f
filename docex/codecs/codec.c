#include "docex/codecs/codec.h"

static const struct {
	const char *name;
	const struct packer *packer;
	enum framing framing;
} codecs[CODEC_COUNT] = {
	[CODEC_NONE] = { .name = "none" },
	[CODEC_GZIP] = { "gzip", .framing = FRAMING_GZIP },
	[CODEC_XZ] = { "xz", .packer = &xz_packer },
	[CODEC_ZSTD] = { "zstd", .packer = &zstd_packer },
	[CODEC_BZIP2] = { "bzip2", .packer = &bzip2_packer },
	[CODEC_ZLIB] = { "zlib", .framing = FRAMING_ZLIB },
	[CODEC_DEFLATE] = { "deflate", .framing = FRAMING_NONE },
	[CODEC_FRAGMENT] = { "fragment", .framing = FRAMING_FRAGMENT },
};

const char *codec_name(enum codec codec)
{
	return codecs[codec].name;
}

const struct packer *codec_packer(enum codec codec)
{
	return codecs[codec].packer;
}

enum framing codec_framing(enum codec codec)
{
	return codecs[codec].framing;
}

enum codec codec_of_head(const uint8_t *head)
{
	for (enum codec codec = CODEC_NONE; codec < CODEC_COUNT; codec++) {
		if (codecs[codec].packer && codecs[codec].packer->starts(head))
			return codec;
	}
	return memcmp(head, "\x1f\x8b\x08", 3) == 0 ? CODEC_GZIP : CODEC_NONE;
}

dr_status codec_of_file(const struct text *file, enum codec *codec)
{
	uint8_t head[PACKER_HEAD_BYTES];
	dr_status status = packer_read_head(file, 0, head);
	*codec = codec_of_head(head);
	return status;
}

void unwrapping_free(struct unwrapping *unwrapping)
{
	vec_free(&unwrapping->members);
}

dr_status codec_unwrap(enum codec codec, const struct text *file, struct sink out,
                       struct unwrapping *unwrapping)
{
	uint64_t *end = &unwrapping->packed_bytes;
	if (codec_is_deflate(codec))
		return deflate_unwrap(codec_framing(codec), file, out, unwrapping->notes, end);
	dr_status status = packer_unwrap(codec_packer(codec), file, out, &unwrapping->members, end);
	return status == DR_OK && !*end ? DR_MALFORMED : status;
}
