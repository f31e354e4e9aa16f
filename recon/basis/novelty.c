/* Windows of 32 bytes are sampled by their content, through a gear hash, so that both texts sample
 * the same ones wherever they lie. */
#include "recon/basis/novelty.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "base/hash.h"
#include "docex/stream.h"

enum {
	LEAST_GAP_BITS = 8,  /* a sample for each 256 bytes, */
	MOST_SEEN_BITS = 28, /* until the table would have over 32 MiB */
	SLACK_BITS = 5,      /* so that a new window passes for old once in 32 times */
};

struct sampling {
	const struct novelty *novelty;
	uint8_t *learnt; /* or NULL, to count the samples that are new */
	uint64_t hash, new_count;
};

void novelty_free(struct novelty *novelty)
{
	dr_free(&novelty->seen);
}

static dr_status sample(void *context, const void *data, size_t bytes)
{
	struct sampling *sampling = context;
	const struct novelty *novelty = sampling->novelty;
	uint64_t hash = sampling->hash;
	for (size_t i = 0; i < bytes; i++) {
		hash = (hash << 2) + novelty->gear[((const uint8_t *)data)[i]];
		if (hash >> (64 - novelty->gap_bits))
			continue;
		uint64_t bit = bits_low(hash_mix(hash), novelty->seen_bits);
		if (sampling->learnt)
			sampling->learnt[bit / 8] |= (uint8_t)(1U << bit % 8);
		else
			sampling->new_count += !(novelty->seen[bit / 8] >> bit % 8 & 1);
	}
	sampling->hash = hash;
	return DR_OK;
}

dr_status novelty_learn(struct novelty *novelty, const struct text *old)
{
	uint64_t state = 0;
	for (size_t i = 0; i < sizeof(novelty->gear) / sizeof(*novelty->gear); i++)
		novelty->gear[i] = hash_next(&state);
	unsigned bits = MAX(bits_needed(text_bytes(old)), 16U) + SLACK_BITS;
	novelty->seen_bits = MIN(bits - LEAST_GAP_BITS, (unsigned)MOST_SEEN_BITS);
	novelty->gap_bits = bits - novelty->seen_bits;
	novelty->seen = calloc((size_t)1 << (novelty->seen_bits - 3), 1);
	if (!novelty->seen)
		return DR_NO_MEMORY;
	struct sampling sampling = { .novelty = novelty, .learnt = novelty->seen };
	return text_pour(old, text_span(old), (struct sink){ &sampling, sample });
}

dr_status novelty_measure(const struct novelty *novelty, const struct text *new, size_t document,
                          uint64_t *bytes)
{
	struct span span = text_document_span(new, document);
	struct sampling sampling = { .novelty = novelty };
	dr_status status = text_pour(new, span, (struct sink){ &sampling, sample });
	*bytes = MIN(sampling.new_count << novelty->gap_bits, span_bytes(span));
	return status;
}
