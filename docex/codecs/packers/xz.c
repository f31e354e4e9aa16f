#include <lzma.h>
#include <stdlib.h>

#include "docex/codecs/packers/packer.h"

enum setting {
	PRESET, /* twice the level, and 1 for --extreme */
	CHECK,
	DICTIONARY_BYTES,
	BRANCH_FILTER, /* its identifier, or 0 */
	THREADED,      /* blocks state their sizes; the number of threads makes no difference */
	BLOCK_BYTES,   /* if threaded; 0 for the default */
};

enum {
	MOST_DICTIONARY_BYTES = 64 << 20, /* that of -9, for which the encoder takes 674 MiB */
	MOST_BLOCK_BYTES = 3 * MOST_DICTIONARY_BYTES,
	MOST_DECODER_BYTES = 300 << 20,
	PRESET_COUNT = 20,
	STRONG_LEVEL = 5,
	STRONG_DICTIONARY_BYTES = 1 << 20,
};

static bool starts(const uint8_t *head)
{
	return memcmp(head, "\3757zXZ\0", 6) == 0;
}

static dr_status status_of(lzma_ret result)
{
	switch (result) {
	case LZMA_OK:
	case LZMA_STREAM_END:
		return DR_OK;
	case LZMA_MEM_ERROR:
		return DR_NO_MEMORY;
	case LZMA_MEMLIMIT_ERROR:
		return DR_LIMIT;
	default:
		return DR_MALFORMED;
	}
}

static dr_status step(void *state, struct flow *flow)
{
	lzma_stream *stream = state;
	stream->next_in = flow->in;
	stream->avail_in = (size_t)(flow->in_end - flow->in);
	stream->next_out = flow->out;
	stream->avail_out = (size_t)(flow->out_end - flow->out);
	lzma_ret result = lzma_code(stream, flow->last ? LZMA_FINISH : LZMA_RUN);
	flow->in = stream->next_in;
	flow->out = stream->next_out;
	flow->ended = result == LZMA_STREAM_END;
	return status_of(result);
}

static dr_status unpack(const struct text *file, struct span *in, struct sink out)
{
	DR_AUTO(lzma_end) lzma_stream stream = LZMA_STREAM_INIT;
	dr_status status = status_of(lzma_stream_decoder(&stream, MOST_DECODER_BYTES, 0));
	return status == DR_OK ? packer_pump(step, &stream, file, in, out) : status;
}

static bool load_preset(lzma_options_lzma *options, uint64_t preset)
{
	return preset < PRESET_COUNT &&
	       !lzma_lzma_preset(options,
	                         (uint32_t)preset / 2 | (preset % 2 ? LZMA_PRESET_EXTREME : 0));
}

static dr_status pack(const struct packing *packing, const struct text *contents, struct span in,
                      struct sink out)
{
	const uint64_t *values = packing->values;
	lzma_options_lzma options;
	bool is_branch_filter =
		values[BRANCH_FILTER] >= LZMA_FILTER_X86 && values[BRANCH_FILTER] < 16;
	if (!load_preset(&options, values[PRESET]) || values[CHECK] > LZMA_CHECK_ID_MAX ||
	    values[DICTIONARY_BYTES] > MOST_DICTIONARY_BYTES ||
	    values[BLOCK_BYTES] > MOST_BLOCK_BYTES || (values[BRANCH_FILTER] && !is_branch_filter))
		return DR_MALFORMED;
	options.dict_size = (uint32_t)values[DICTIONARY_BYTES];
	lzma_filter filters[] = { { values[BRANCH_FILTER], NULL },
		                  { LZMA_FILTER_LZMA2, &options },
		                  { LZMA_VLI_UNKNOWN, NULL } };

	/* The timeout lets a signal be noticed while a block is in the works. */
	lzma_mt plan = { .threads = 1,
		         .block_size = values[BLOCK_BYTES],
		         .timeout = 200,
		         .filters = filters + !is_branch_filter,
		         .check = (lzma_check)values[CHECK] };
	DR_AUTO(lzma_end) lzma_stream stream = LZMA_STREAM_INIT;
	lzma_ret result = values[THREADED] ? lzma_stream_encoder_mt(&stream, &plan)
	                                   : lzma_stream_encoder(&stream, plan.filters, plan.check);
	if (result != LZMA_OK)
		return result == LZMA_MEM_ERROR ? DR_NO_MEMORY : DR_MISFIT;
	return packer_pump(step, &stream, contents, &in, out);
}

/* The first block's header tells all but the preset. A stream without blocks tells nothing. */
static void read_settings(const struct trial *trial, uint64_t *values)
{
	const uint8_t *header = trial->head + LZMA_STREAM_HEADER_SIZE;
	lzma_filter filters[LZMA_FILTERS_MAX + 1];
	lzma_block block = { .header_size = lzma_block_header_size_decode(*header),
		             .check = trial->head[7] & LZMA_CHECK_ID_MAX,
		             .filters = filters };
	values[CHECK] = block.check;
	values[DICTIONARY_BYTES] = LZMA_DICT_SIZE_MIN;
	if (!*header || block.header_size > PACKER_HEAD_BYTES - LZMA_STREAM_HEADER_SIZE ||
	    lzma_block_header_decode(&block, NULL, header) != LZMA_OK)
		return;

	for (lzma_filter *filter = filters; filter->id != LZMA_VLI_UNKNOWN; filter++) {
		if (filter->id == LZMA_FILTER_LZMA2)
			values[DICTIONARY_BYTES] =
				((lzma_options_lzma *)filter->options)->dict_size;
		else
			values[BRANCH_FILTER] = filter->id;
		free(filter->options);
	}
	values[THREADED] = block.uncompressed_size != LZMA_VLI_UNKNOWN;
	if (block.uncompressed_size < span_bytes(trial->member.inner))
		values[BLOCK_BYTES] = block.uncompressed_size;
}

static dr_status search(struct trial *trial)
{
	/* Apart from its dictionary, any preset is like one of these. */
	static const uint8_t distinct[] = { 12, 13, 0, 2, 4, 6, 7, 8, 10 };
	struct packing packing = { 0 };
	read_settings(trial, packing.values);

	/* First those whose own dictionary has the size that was found. */
	dr_status status = DR_MISFIT;
	for (size_t i = 0; status == DR_MISFIT && i < 2 * sizeof(distinct); i++) {
		lzma_options_lzma options;
		packing.values[PRESET] = distinct[i % sizeof(distinct)];
		bool likely = load_preset(&options, packing.values[PRESET]) &&
		              options.dict_size == packing.values[DICTIONARY_BYTES];
		if (likely == (i < sizeof(distinct)))
			status = trial_run(trial, packing);
	}
	return status;
}

const struct packer xz_packer = {
	"liblzma",
	lzma_version_string,
	starts,
	unpack,
	pack,
	search,
	{ { [PRESET] = 2 * STRONG_LEVEL, [DICTIONARY_BYTES] = STRONG_DICTIONARY_BYTES } }
};
