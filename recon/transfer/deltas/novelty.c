#include "recon/transfer/deltas/novelty.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"

enum {
	LEAST_GAP_BITS = 8,  /* a sample for each 256 bytes, */
	MOST_SEEN_BITS = 28, /* until the table would have over 32 MiB */
	SLACK_BITS = 5,      /* so that a new window passes for old once in 32 times */
};

void novelty_free(struct novelty *novelty)
{
	dr_free(&novelty->seen);
}

static dr_status learn_sample(void *context, uint64_t hash)
{
	struct novelty *novelty = context;
	uint64_t bit = bits_low(hash, novelty->seen_bits);
	novelty->seen[bit / 8] |= (uint8_t)(1U << bit % 8);
	return DR_OK;
}

dr_status novelty_learn(struct novelty *novelty, const struct text *old, unsigned window_bytes)
{
	unsigned bits = MAX(bits_needed(text_bytes(old)), 16U) + SLACK_BITS;
	novelty->seen_bits = MIN(bits - LEAST_GAP_BITS, (unsigned)MOST_SEEN_BITS);
	sampler_init(&novelty->sampler, window_bytes, bits - novelty->seen_bits);
	novelty->seen = calloc((size_t)1 << (novelty->seen_bits - 3), 1);
	return novelty->seen ? sampler_scan(&novelty->sampler, old, text_span(old),
	                                    (struct sample_taker){ novelty, learn_sample })
	                     : DR_NO_MEMORY;
}

struct tally {
	const struct novelty *novelty;
	uint64_t new_count;
};

static dr_status count_sample(void *context, uint64_t hash)
{
	struct tally *tally = context;
	uint64_t bit = bits_low(hash, tally->novelty->seen_bits);
	tally->new_count += !(tally->novelty->seen[bit / 8] >> bit % 8 & 1);
	return DR_OK;
}

dr_status novelty_measure(const struct novelty *novelty, const struct text *new, size_t document,
                          uint64_t *bytes)
{
	struct span span = text_document_span(new, document);
	struct tally tally = { .novelty = novelty };
	dr_status status = sampler_scan(&novelty->sampler, new, span,
	                                (struct sample_taker){ &tally, count_sample });
	*bytes = MIN(tally.new_count << novelty->sampler.gap_bits, span_bytes(span));
	return status;
}
