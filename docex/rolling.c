#include "docex/rolling.h"

#include "base/hash.h"

void rolling_init(struct rolling *rolling, uint64_t seed)
{
	/* A base of 3 modulo 8 has the greatest order, and base - 1 has just one factor 2. */
	rolling->base = (hash_next(&seed) & ~UINT64_C(7)) | 3;
	rolling->stride_power = rolling_power(rolling, ROLLING_STRIDE);
	for (unsigned byte = 0; byte < 256; byte++) {
		uint64_t value = hash_next(&seed);
		for (unsigned k = 0; k < ROLLING_STRIDE; k++, value *= rolling->base)
			rolling->values[k][byte] = value;
	}
}

uint64_t rolling_power(const struct rolling *rolling, uint64_t bytes)
{
	uint64_t power = 1;
	for (uint64_t square = rolling->base; bytes; bytes >>= 1, square *= square)
		if (bytes & 1)
			power *= square;
	return power;
}

uint64_t rolling_append(const struct rolling *rolling, uint64_t hash, const uint8_t *data,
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
	for (unsigned byte = 0; byte < 256; byte++)
		roller->leaving[byte] = rolling->values[0][byte] * power;
}

size_t roller_advance(const struct roller *roller, const struct sieve *sieve, uint64_t *hash,
                      const uint8_t *leaving, const uint8_t *entering, size_t steps)
{
	const uint64_t *values = roller->rolling->values[0];
	const uint64_t base = roller->rolling->base;
	const uint64_t square = base * base;
	const struct sieve local = *sieve;
	uint64_t now = *hash;
	size_t done = 0;

	/* Two steps at once wait for one multiplication, not for two in a row. */
	while (done + 2 <= steps) {
		uint64_t first = values[entering[done]] - roller->leaving[leaving[done]];
		uint64_t both = first * base + values[entering[done + 1]] -
		                roller->leaving[leaving[done + 1]];
		__asm__("" : "+r"(both)); /* as above */
		if (sieve_holds(&local, now * base + first))
			break;
		now = now * square + both;
		done += 2;
		if (sieve_holds(&local, now)) {
			*hash = now;
			return done;
		}
	}
	*hash = done < steps ? now * base + values[entering[done]] - roller->leaving[leaving[done]]
	                     : now;
	return done + (done < steps);
}
