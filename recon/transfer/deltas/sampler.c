#include "recon/transfer/deltas/sampler.h"

#include <sys/param.h>

#include "base/hash.h"
#include "docex/stream.h"

void sampler_init(struct sampler *sampler, unsigned window_bytes, unsigned gap_bits)
{
	uint64_t state = 0;
	for (size_t i = 0; i < sizeof(sampler->gear) / sizeof(*sampler->gear); i++)
		sampler->gear[i] = hash_next(&state);
	sampler->shift = howmany(64, window_bytes);
	sampler->gap_bits = gap_bits;
}

struct scan {
	const struct sampler *sampler;
	struct sample_taker taker;
	uint64_t hash, last_sample;
};

static dr_status scan_bytes(void *context, const void *data, size_t bytes)
{
	struct scan *scan = context;
	const uint64_t *gear = scan->sampler->gear;
	const unsigned shift = scan->sampler->shift;
	const uint64_t limit = UINT64_C(1) << (64 - scan->sampler->gap_bits);
	uint64_t hash = scan->hash;
	for (size_t i = 0; i < bytes; i++) {
		hash = (hash << shift) + gear[((const uint8_t *)data)[i]];
		if (hash >= limit || hash == scan->last_sample)
			continue;
		scan->last_sample = hash;
		dr_status status = scan->taker.take(scan->taker.context, hash_mix(hash));
		if (status != DR_OK)
			return status;
	}
	scan->hash = hash;
	return DR_OK;
}

dr_status sampler_scan(const struct sampler *sampler, const struct text *text, struct span span,
                       struct sample_taker taker)
{
	struct scan scan = { .sampler = sampler, .taker = taker };
	return text_pour(text, span, (struct sink){ &scan, scan_bytes });
}
