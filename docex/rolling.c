#include "docex/rolling.h"

#include <sys/param.h>

#include "base/hash.h"
#include "docex/rolling/kernels.h"

enum {
	/* A run of one byte is hashed in pieces of this size, each in one step. */
	RUN_PIECE_LOG = 10,
	RUN_PIECE_BYTES = 1 << RUN_PIECE_LOG,
	/* Text with a short period can stop a search every few steps, which is too soon for a
	 * vector kernel to pay. So a search starts with this many portable steps. */
	LEAD_STEPS = 8,
	RUN_CHECK_STEPS = 512, /* how often the portable search looks for a run */
};

void rolling_init(struct rolling *rolling, uint64_t seed, enum rolling_values values)
{
	/* A base of 3 modulo 8 has the greatest order, and base - 1 has just one factor 2. */
	rolling->base = (hash_next(&seed) & ~UINT64_C(7)) | 3;
	rolling->stride_power = rolling_power(rolling, ROLLING_STRIDE);
	if (values == ROLLING_BYTES) {
		/* The odd first one keeps a run of zeros from hashing to 0. */
		uint64_t nibbles = hash_next(&seed) | 1;
		for (unsigned high = 0; high < 16; high++, nibbles >>= 4)
			rolling->nibbles[high] = nibbles & 15;
	}
	for (unsigned byte = 0; byte < 256; byte++) {
		uint64_t value = values == ROLLING_BYTES ? byte ^ rolling->nibbles[byte >> 4]
		                                         : hash_next(&seed);
		for (unsigned k = 0; k < ROLLING_STRIDE; k++, value *= rolling->base)
			rolling->values[k][byte] = value;
	}

	rolling->run_power = rolling->base;
	rolling->run_weight = 1;
	for (unsigned log = 0; log < RUN_PIECE_LOG; log++) {
		rolling->run_weight *= rolling->run_power + 1;
		rolling->run_power *= rolling->run_power;
	}

	rolling->kernel = ROLLING_PORTABLE;
#if ROLLING_HAS_AVX2
	if (values == ROLLING_BYTES && rolling_avx2_runs_here()) {
		rolling->kernel = ROLLING_AVX2;
		rolling_avx2_init(rolling);
	}
#endif
}

uint64_t rolling_power(const struct rolling *rolling, uint64_t bytes)
{
	uint64_t power = 1;
	for (uint64_t square = rolling->base; bytes; bytes >>= 1, square *= square)
		if (bytes & 1)
			power *= square;
	return power;
}

static uint64_t append_portable(const struct rolling *rolling, uint64_t hash, const uint8_t *data,
                                size_t bytes)
{
	const uint64_t(*values)[256] = rolling->values;
	for (; bytes >= ROLLING_STRIDE; bytes -= ROLLING_STRIDE, data += ROLLING_STRIDE) {
		uint64_t front = values[7][data[0]] + values[6][data[1]] + values[5][data[2]] +
		                 values[4][data[3]];
		uint64_t back = values[3][data[4]] + values[2][data[5]] + values[1][data[6]] +
		                values[0][data[7]];
		/* Keeps the compiler from chaining all eight additions behind the product. */
		uint64_t sum = front + back;
		__asm__("" : "+r"(sum));
		hash = hash * rolling->stride_power + sum;
	}
	for (; bytes; bytes--)
		hash = hash * rolling->base + values[0][*data++];
	return hash;
}

static uint64_t append_mixed(const struct rolling *rolling, uint64_t hash, const uint8_t *data,
                             size_t bytes)
{
	size_t done = 0;
#if ROLLING_HAS_AVX2
	if (rolling->kernel == ROLLING_AVX2 && bytes >= ROLLING_VECTOR_BYTES) {
		done = bytes - bytes % ROLLING_VECTOR_BYTES;
		hash = rolling_avx2_append(rolling, hash, data, done);
	}
#endif
	return done < bytes ? append_portable(rolling, hash, data + done, bytes - done) : hash;
}

uint64_t rolling_append(const struct rolling *rolling, uint64_t hash, const uint8_t *data,
                        size_t bytes)
{
	size_t done = 0;
	for (size_t at = 0; bytes - at >= RUN_PIECE_BYTES; at += RUN_PIECE_BYTES) {
		if (!rolling_is_run(data + at, RUN_PIECE_BYTES))
			continue;
		hash = append_mixed(rolling, hash, data + done, at - done) * rolling->run_power +
		       rolling->values[0][data[at]] * rolling->run_weight;
		done = at + RUN_PIECE_BYTES;
	}
	return done < bytes ? append_mixed(rolling, hash, data + done, bytes - done) : hash;
}

dr_status rolling_hash_span(const struct rolling *rolling, struct window *window, struct span span,
                            uint64_t *hash)
{
	*hash = 0;
	while (span.start < span.end) {
		const uint8_t *data;
		size_t bytes;
		dr_status status = window_view(window, span, &data, &bytes);
		if (status != DR_OK)
			return status;
		*hash = rolling_append(rolling, *hash, data, bytes);
		span.start += bytes;
	}
	return DR_OK;
}

void roller_init(struct roller *roller, const struct rolling *rolling, uint64_t block_bytes)
{
	uint64_t power = rolling_power(rolling, block_bytes);
	roller->rolling = rolling;
	roller->block_bytes = block_bytes;
	roller->block_power = power;
	for (unsigned byte = 0; byte < 256; byte++)
		roller->leaving[byte] = rolling->values[0][byte] * power;
}

/* Takes steps up to `end`. True if one of them was a reason to stop. */
static bool roll_portable(struct roll *roll, size_t end)
{
	const struct roller *roller = roll->roller;
	const uint8_t *leaving = roll->leaving;
	const uint8_t *entering = roll->entering;
	const uint64_t base = roller->rolling->base;
	const uint64_t square = base * base;
	const struct sieve sieve = *roll->sieve;
	uint64_t now = roll->hash;
	size_t done = roll->done;

	bool found = false;
	while (!found && done < end) {
		/* Two steps at once wait for one multiplication, not for two in a row. */
		for (; done + 2 <= end; done += 2) {
			uint64_t first = roller_change(roller, leaving[done], entering[done]);
			uint64_t both = first * base + roller_change(roller, leaving[done + 1],
			                                             entering[done + 1]);
			__asm__("" : "+r"(both)); /* as above */
			uint64_t next = now * square + both;
			if (sieve_may_hold(&sieve, now * base + first) ||
			    sieve_may_hold(&sieve, next))
				break;
			now = next;
		}
		for (size_t pair_end = MIN(done + 2, end); !found && done < pair_end; done++) {
			uint64_t before = now;
			now = now * base + roller_change(roller, leaving[done], entering[done]);
			found = sieve_may_hold(&sieve, now) && roll_stops_at(roll, before, now);
		}
	}
	roll->hash = now;
	roll->done = done;
	return found;
}

#if ROLLING_HAS_AVX2
/* Goes to step `end` without the hashes on the way. If the block there has entered whole, it is
 * hashed afresh. If not, linearity gives the effect of n steps:
 *
 *     H' = H * base^n + H(the bytes that enter) - H(the bytes that leave) * base^block_bytes */
static void jump(struct roll *roll, size_t end)
{
	const struct roller *roller = roll->roller;
	const struct rolling *rolling = roller->rolling;
	size_t steps = end - roll->done;
	if (end >= roller->block_bytes && 2 * steps >= roller->block_bytes)
		roll->hash =
			rolling_append(rolling, 0, roll->entering + (end - roller->block_bytes),
		                       roller->block_bytes);
	else
		roll->hash =
			rolling_append(rolling, roll->hash, roll->entering + roll->done, steps) -
			rolling_append(rolling, 0, roll->leaving + roll->done, steps) *
				roller->block_power;
	roll->done = end;
}
#endif

size_t roller_advance(const struct roller *roller, const struct sieve *sieve, uint64_t *hash,
                      const uint8_t *leaving, const uint8_t *entering, size_t steps)
{
	struct roll roll = { roller, sieve, leaving, entering, steps, .hash = *hash };
	bool found = roll_portable(&roll, MIN(steps, (size_t)LEAD_STEPS));
	while (!found && roll.done < steps) {
		if (roll.hash == roll_step(&roll, roll.done, roll.hash))
			roll.done = roll_skip_runs(&roll, roll.done);
#if ROLLING_HAS_AVX2
		if (roller->rolling->kernel == ROLLING_AVX2 &&
		    steps - roll.done >= ROLLING_VECTOR_BYTES) {
			size_t reached;
			found = roll_avx2_find_stop(&roll, &reached);
			jump(&roll, reached);
			continue;
		}
#endif
		found = roll_portable(&roll, MIN(steps, roll.done + RUN_CHECK_STEPS));
	}
	*hash = roll.hash;
	return roll.done;
}
