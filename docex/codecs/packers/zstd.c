#include <zstd.h>
#include <zstd_errors.h>

#include "base/cursor.h"
#include "docex/codecs/packers/packer.h"

enum setting {
	LEVEL, /* plus FASTEST_LEVELS, for --fast */
	CHECKSUM,
	STATES_SIZE,
	LONG_WINDOW_BITS, /* for --long; otherwise 0 */
	JOBS,
};

enum jobs {
	JOBS_NONE = 0,  /* the library's default, and --single-thread */
	JOBS_FIXED = 1, /* the program's default; the number of threads makes no difference */
	JOBS_RSYNCABLE = 2,
};

enum {
	FASTEST_LEVELS = 7,
	STRONG_LEVEL = 19,
	MOST_LEVEL = 22,
	MOST_PLAIN_LEVEL = 19, /* without --ultra */
	MOST_PLAIN_WINDOW_BITS = 23,
	MOST_WINDOW_BITS = 27,
	RSYNCABLE_PARAMETER = ZSTD_c_experimentalParam1,
};

static bool starts(const uint8_t *head)
{
	struct cursor in = cursor_over(head, PACKER_HEAD_BYTES);
	uint64_t magic = cursor_fixed(&in, 4);
	return magic == ZSTD_MAGICNUMBER ||
	       (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

static dr_status status_of(size_t result)
{
	switch (ZSTD_getErrorCode(result)) {
	case ZSTD_error_no_error:
		return DR_OK;
	case ZSTD_error_memory_allocation:
		return DR_NO_MEMORY;
	case ZSTD_error_frameParameter_windowTooLarge:
		return DR_LIMIT;
	default:
		return DR_MALFORMED;
	}
}

struct coder {
	ZSTD_DCtx *unpacking;
	ZSTD_CCtx *packing;
	bool states_size;
};

static dr_status step(void *state, struct flow *flow)
{
	const struct coder *coder = state;
	ZSTD_inBuffer in = { flow->in, (size_t)(flow->in_end - flow->in), 0 };
	ZSTD_outBuffer out = { flow->out, (size_t)(flow->out_end - flow->out), 0 };

	/* The program learns that a pipe has ended only from a read that gives nothing. */
	bool ends = flow->last && (coder->states_size || !in.size);
	size_t result = coder->unpacking
	                        ? ZSTD_decompressStream(coder->unpacking, &out, &in)
	                        : ZSTD_compressStream2(coder->packing, &out, &in,
	                                               ends ? ZSTD_e_end : ZSTD_e_continue);
	flow->in += in.pos;
	flow->out += out.pos;
	flow->ended = !result && (coder->unpacking || ends);
	bool cut_off = coder->unpacking && !flow->ended && flow->last && !in.size && !out.pos;
	return cut_off ? DR_MALFORMED : status_of(result);
}

static dr_status unpack(const struct text *file, struct span *in, struct sink out)
{
	struct coder coder = { .unpacking = ZSTD_createDCtx() };
	dr_status status =
		coder.unpacking ? packer_pump(step, &coder, file, in, out) : DR_NO_MEMORY;
	ZSTD_freeDCtx(coder.unpacking);
	return status;
}

static bool configure(ZSTD_CCtx *context, const uint64_t *values, uint64_t bytes)
{
	const int parameters[][2] = {
		{ ZSTD_c_compressionLevel, (int)values[LEVEL] - FASTEST_LEVELS },
		{ ZSTD_c_checksumFlag, values[CHECKSUM] != 0 },
		{ ZSTD_c_enableLongDistanceMatching, values[LONG_WINDOW_BITS] != 0 },
		{ ZSTD_c_windowLog, (int)values[LONG_WINDOW_BITS] },
		{ ZSTD_c_nbWorkers, values[JOBS] != JOBS_NONE },
		{ RSYNCABLE_PARAMETER, values[JOBS] == JOBS_RSYNCABLE },
	};
	for (size_t i = 0; i < sizeof(parameters) / sizeof(*parameters); i++) {
		if (parameters[i][1] && ZSTD_isError(ZSTD_CCtx_setParameter(
						context, parameters[i][0], parameters[i][1])))
			return false;
	}
	if (values[STATES_SIZE])
		return !ZSTD_isError(ZSTD_CCtx_setPledgedSrcSize(context, bytes));
	return !ZSTD_isError(ZSTD_CCtx_setParameter(context, ZSTD_c_contentSizeFlag, 0));
}

static dr_status pack(const struct packing *packing, const struct text *contents, struct span in,
                      struct sink out)
{
	const uint64_t *values = packing->values;
	if (values[LEVEL] > MOST_LEVEL + FASTEST_LEVELS ||
	    values[LONG_WINDOW_BITS] > MOST_WINDOW_BITS || values[JOBS] > JOBS_RSYNCABLE)
		return DR_MALFORMED;
	struct coder coder = { .packing = ZSTD_createCCtx(), .states_size = values[STATES_SIZE] };
	if (!coder.packing)
		return DR_NO_MEMORY;
	dr_status status = configure(coder.packing, values, span_bytes(in))
	                           ? packer_pump(step, &coder, contents, &in, out)
	                           : DR_MISFIT;
	ZSTD_freeCCtx(coder.packing);
	return status;
}

/* What the start of a frame tells (RFC 8878, section 3.1.1). */
struct frame {
	bool has_checksum, states_size;
	unsigned window_bits; /* 0 if the window is just the contents */
	uint64_t first_block_end;
};

static struct frame read_frame(const uint8_t *head)
{
	struct cursor in = cursor_over(head + 4, PACKER_HEAD_BYTES - 4);
	unsigned flags = cursor_byte(&in);
	bool one_segment = flags & 0x20;
	unsigned size_bytes = flags >> 6 ? 1U << (flags >> 6) : one_segment;
	struct frame frame = { .has_checksum = flags & 4, .states_size = size_bytes };
	frame.window_bits = one_segment ? 0 : 10 + cursor_byte(&in) / 8U;
	cursor_take(&in, size_bytes);
	uint64_t block = cursor_fixed(&in, 3);
	bool is_run = (block >> 1 & 3) == 1;
	frame.first_block_end = PACKER_HEAD_BYTES - cursor_left(&in) + (is_run ? 1 : block >> 3);
	return frame;
}

/* Jobs take long to give their first byte, but begin with the same block as no jobs do. */
static dr_status try_jobs(struct trial *trial, struct packing packing, const struct frame *frame)
{
	dr_status status = trial_run(trial, packing);
	bool promising = trial->right_bytes >= frame->first_block_end;
	for (enum jobs jobs = JOBS_FIXED;
	     status == DR_MISFIT && promising && jobs <= JOBS_RSYNCABLE; jobs++) {
		packing.values[JOBS] = jobs;
		status = trial_run(trial, packing);
	}
	return status;
}

static dr_status try_levels(struct trial *trial, const struct frame *frame,
                            unsigned long_window_bits)
{
	static const int8_t levels[] = { 3,  19, 1,  9,  10, 6,  2,  4,  5,  7,  8,  11, 12, 13, 14,
		                         15, 16, 17, 18, 22, 20, 21, -1, -2, -3, -4, -5, -6, -7 };
	bool small_window = frame->window_bits && frame->window_bits <= MOST_PLAIN_WINDOW_BITS;
	dr_status status = DR_MISFIT;
	for (size_t i = 0; status == DR_MISFIT && i < sizeof(levels); i++) {
		if (levels[i] > MOST_PLAIN_LEVEL && small_window)
			continue;
		struct packing packing = { { [LEVEL] = (uint64_t)(levels[i] + FASTEST_LEVELS),
			                     [CHECKSUM] = frame->has_checksum,
			                     [STATES_SIZE] = frame->states_size,
			                     [LONG_WINDOW_BITS] = long_window_bits } };
		status = try_jobs(trial, packing, frame);
	}
	return status;
}

static dr_status search(struct trial *trial)
{
	if (trial->head[0] != (ZSTD_MAGICNUMBER & 0xff)) /* a skippable frame, as pzstd writes */
		return DR_MISFIT;
	struct frame frame = read_frame(trial->head);
	dr_status status = try_levels(trial, &frame, 0);
	return status == DR_MISFIT
	               ? try_levels(trial, &frame,
	                            frame.window_bits ? frame.window_bits : MOST_WINDOW_BITS)
	               : status;
}

const struct packer zstd_packer = {
	"libzstd",
	ZSTD_versionString,
	starts,
	unpack,
	pack,
	search,
	{ { [LEVEL] = STRONG_LEVEL + FASTEST_LEVELS, [STATES_SIZE] = true } }
};
