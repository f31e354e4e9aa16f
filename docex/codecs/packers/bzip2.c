#include <bzlib.h>

#include "docex/codecs/packers/packer.h"

enum setting {
	LEVEL
};

static bool starts(const uint8_t *head)
{
	bool has_block = memcmp(head + 4, "1AY&SY", 6) == 0;
	bool is_empty = memcmp(head + 4, "\x17rE8P\x90", 6) == 0;
	return memcmp(head, "BZh", 3) == 0 && head[3] >= '1' && head[3] <= '9' &&
	       (has_block || is_empty);
}

static dr_status status_of(int result)
{
	if (result == BZ_MEM_ERROR)
		return DR_NO_MEMORY;
	return result < 0 ? DR_MALFORMED : DR_OK;
}

static dr_status run(bz_stream *stream, struct flow *flow, bool packing)
{
	stream->next_in = (char *)flow->in;
	stream->avail_in = (unsigned)(flow->in_end - flow->in);
	stream->next_out = (char *)flow->out;
	stream->avail_out = (unsigned)(flow->out_end - flow->out);
	int result = packing ? BZ2_bzCompress(stream, flow->last ? BZ_FINISH : BZ_RUN)
	                     : BZ2_bzDecompress(stream);
	flow->in = (const uint8_t *)stream->next_in;
	flow->out = (uint8_t *)stream->next_out;
	flow->ended = result == BZ_STREAM_END;
	bool cut_off = result == BZ_OK && flow->last && !stream->avail_in && stream->avail_out;
	return cut_off ? DR_MALFORMED : status_of(result);
}

static dr_status unpack_step(void *stream, struct flow *flow)
{
	return run(stream, flow, false);
}

static dr_status pack_step(void *stream, struct flow *flow)
{
	return run(stream, flow, true);
}

static dr_status unpack(const struct text *file, struct span *in, struct sink out)
{
	bz_stream stream = { 0 };
	dr_status status = status_of(BZ2_bzDecompressInit(&stream, 0, 0));
	if (status == DR_OK)
		status = packer_pump(unpack_step, &stream, file, in, out);
	BZ2_bzDecompressEnd(&stream);
	return status;
}

static dr_status pack(const struct packing *packing, const struct text *contents, struct span in,
                      struct sink out)
{
	if (packing->values[LEVEL] > 9)
		return DR_MALFORMED;
	bz_stream stream = { 0 };
	dr_status status =
		status_of(BZ2_bzCompressInit(&stream, (int)packing->values[LEVEL], 0, 0));
	if (status == DR_OK)
		status = packer_pump(pack_step, &stream, contents, &in, out);
	BZ2_bzCompressEnd(&stream);
	return status;
}

static dr_status search(struct trial *trial)
{
	return trial_run(trial, (struct packing){ { [LEVEL] = trial->head[3] - (unsigned)'0' } });
}

const struct packer bzip2_packer = { "libbz2", BZ2_bzlibVersion,   starts, unpack, pack,
	                             search,   { { [LEVEL] = 9 } } };
