/* The rolling hash with ROLLING_BYTES, 32 bytes at a time, with AVX2. */
#include "docex/rolling/kernels.h"

#if ROLLING_HAS_AVX2

#include <immintrin.h>
#include <sys/param.h>

#define AVX2 __attribute__((target("avx2")))
/* Arrays of vectors stay in registers only if their users are inlined and their loops unrolled. */
#define AVX2_INLINE AVX2 __attribute__((always_inline)) inline
#define UNROLLED _Pragma("GCC unroll 8")

enum {
	BATCH_STRETCHES = 8 /* more gain little, and waste work after a stop */
};

/* A vector with C's operators, which wrap around in each lane. */
typedef uint32_t u32x8 __attribute__((vector_size(32)));

bool rolling_avx2_runs_here(void)
{
	return __builtin_cpu_supports("avx2");
}

void rolling_avx2_init(struct rolling *rolling)
{
	uint64_t power = 1;
	for (unsigned exponent = 0; exponent < ROLLING_ROW_BYTES; exponent++) {
		/* Each limb is signed, so a negative one has borrowed from the next. */
		unsigned place = ROLLING_ROW_BYTES - 1 - exponent;
		uint64_t rest = power;
		for (unsigned k = 0; k < 4; k++) {
			int16_t limb = (int16_t)rest;
			rolling->weights[place / 32][place % 2][k][place % 32 / 2] = limb;
			rest = (rest - (uint64_t)limb) >> 16;
		}
		power *= rolling->base;
		rolling->vector_powers[exponent / 32] = power;
	}
}

AVX2_INLINE static __m256i load(const void *data)
{
	return _mm256_loadu_si256(data);
}

/* The values of 32 bytes. */
AVX2_INLINE static __m256i load_values(const struct rolling *rolling, const uint8_t *data)
{
	__m256i nibbles = _mm256_broadcastsi128_si256(_mm_loadu_si128((void *)rolling->nibbles));
	__m256i bytes = load(data);
	__m256i high = _mm256_srli_epi16(bytes, 4) & _mm256_set1_epi8(15);
	return bytes ^ _mm256_shuffle_epi8(nibbles, high);
}

/* The hash of at most a row is its dot product with the last of the weights. That is taken for each
 * limb apart. A row is short enough for those sums to fit in 32 bits. */
AVX2_INLINE static uint64_t hash_row(const struct rolling *rolling, const uint8_t *data,
                                     size_t vector_count)
{
	__m256i sums[4] = { 0 };
	for (size_t v = ROLLING_ROW_VECTORS - vector_count; v < ROLLING_ROW_VECTORS; v++) {
		__m256i values = load_values(rolling, data);
		__m256i even = values & _mm256_set1_epi16(255);
		__m256i odd = _mm256_srli_epi16(values, 8);
		UNROLLED
		for (unsigned k = 0; k < 4; k++)
			sums[k] = _mm256_add_epi32(
				sums[k],
				_mm256_add_epi32(
					_mm256_madd_epi16(even, load(rolling->weights[v][0][k])),
					_mm256_madd_epi16(odd, load(rolling->weights[v][1][k]))));
		data += ROLLING_VECTOR_BYTES;
	}
	__m256i halves = _mm256_hadd_epi32(_mm256_hadd_epi32(sums[0], sums[1]),
	                                   _mm256_hadd_epi32(sums[2], sums[3]));
	int32_t limbs[4];
	_mm_storeu_si128((void *)limbs, _mm_add_epi32(_mm256_castsi256_si128(halves),
	                                              _mm256_extracti128_si256(halves, 1)));
	return (uint64_t)limbs[0] + ((uint64_t)limbs[1] << 16) + ((uint64_t)limbs[2] << 32) +
	       ((uint64_t)limbs[3] << 48);
}

AVX2 uint64_t rolling_avx2_append(const struct rolling *rolling, uint64_t hash, const uint8_t *data,
                                  size_t bytes)
{
	for (size_t at = 0; at < bytes; at += ROLLING_ROW_BYTES) {
		size_t count = MIN(bytes - at, (size_t)ROLLING_ROW_BYTES) / ROLLING_VECTOR_BYTES;
		hash = hash * rolling->vector_powers[count - 1] +
		       hash_row(rolling, data + at, count);
	}
	return hash;
}

/* The low 32 bits of the hashes along 32 steps, which is all that a sieve looks at. */
struct stretch {
	u32x8 before;   /* lane m: before step 4m */
	u32x8 after[4]; /* lane m of after[k]: after step 4m + k */
};

/* The powers of the base that a search needs, modulo 2^32. */
struct factors {
	uint32_t steps[3]; /* base^(k + 1) */
	uint32_t block;    /* base^block_bytes */
	u32x8 lanes;       /* lane m: base^(4m + 4) */
};

AVX2_INLINE static struct factors factors_of(const struct roller *roller)
{
	uint32_t base = (uint32_t)roller->rolling->base;
	struct factors factors = { .steps = { base, base * base, base * base * base },
		                   .block = (uint32_t)roller->block_power };
	for (uint32_t lane = 0, power = 1; lane < 8; lane++)
		factors.lanes[lane] = power *= factors.steps[2] * base;
	return factors;
}

/* A step is H -> H * base + change, so the hash after step i is
 *
 *     start * base^(i+1) + the sum over j <= i of change[j] * base^(i-j).
 *
 * That is a prefix sum with weights. First each lane sums its own four steps, as if from 0. */
AVX2_INLINE static void sum_within_lanes(const struct roll *roll, const struct factors *factors,
                                         size_t at, struct stretch *stretch)
{
	u32x8 entering = (u32x8)load_values(roll->roller->rolling, roll->entering + at);
	u32x8 leaving = (u32x8)load_values(roll->roller->rolling, roll->leaving + at);
	u32x8 sums = { 0 };
	UNROLLED
	for (unsigned k = 0; k < 4; k++, entering >>= 8, leaving >>= 8) {
		u32x8 change = (entering & 255) - (leaving & 255) * factors->block;
		stretch->after[k] = sums = sums * factors->steps[0] + change;
	}
}

/* Moves `lanes` up by `count`, and fills in from `below`. */
AVX2_INLINE static u32x8 shift_in(u32x8 lanes, u32x8 below, unsigned count)
{
	const u32x8 numbers = { 0, 1, 2, 3, 4, 5, 6, 7 };
	u32x8 moved =
		(u32x8)_mm256_permutevar8x32_epi32((__m256i)lanes, (__m256i)(numbers - count));
	u32x8 stays = (u32x8)(numbers >= count);
	return (moved & stays) | (below & ~stays);
}

/* Then a scan with doubling distances sums over the lanes. That gives every fourth hash, and the
 * three between follow from the one before them. `start` is in all lanes, as is the result: the
 * hash after the last step. */
AVX2_INLINE static u32x8 sum_across_lanes(const struct factors *factors, u32x8 start,
                                          struct stretch *stretch)
{
	const u32x8 zero = { 0 };
	u32x8 sums = stretch->after[3];
	UNROLLED
	for (unsigned distance = 1; distance < 8; distance *= 2)
		sums += shift_in(sums, zero, distance) * factors->lanes[distance - 1];
	sums += start * factors->lanes;

	stretch->after[3] = sums;
	stretch->before = shift_in(sums, start, 1);
	UNROLLED
	for (unsigned k = 0; k < 3; k++)
		stretch->after[k] += stretch->before * factors->steps[k];
	return zero + sums[7];
}

/* `table[index[m]]` in each lane m. A gather is slower than this on many processors. */
AVX2_INLINE static u32x8 look_up(const uint32_t *table, u32x8 index)
{
	__asm__("" : "+m"(index)); /* to load its lanes is quicker than to extract them */
	__m256i pairs[4];
	UNROLLED
	for (unsigned k = 0; k < 4; k++)
		pairs[k] =
			_mm256_blend_epi32(_mm256_set1_epi32((int)table[index[2 * k]]),
		                           _mm256_set1_epi32((int)table[index[2 * k + 1]]), 0xaa);
	return (u32x8)_mm256_blend_epi32(_mm256_blend_epi32(pairs[0], pairs[1], 0xcc),
	                                 _mm256_blend_epi32(pairs[2], pairs[3], 0xcc), 0xf0);
}

/* 1 in each lane whose hash passes the sieve's coarse filter, and 0 in the others. */
AVX2_INLINE static u32x8 sift(const struct sieve *sieve, u32x8 hashes)
{
	u32x8 keys = hashes & sieve->key_mask;
	u32x8 words = look_up(sieve->coarse, keys >> sieve->word_shift);
	return words >> (keys & 31) & words >> (keys >> 5 & 31) & 1;
}

/* A bit for each step whose hash passes the coarse filter. */
AVX2_INLINE static uint32_t sift_stretch(const struct sieve *sieve, const struct stretch *stretch)
{
	u32x8 passed = { 0 };
	UNROLLED
	for (unsigned k = 0; k < 4; k++)
		passed |= sift(sieve, stretch->after[k]) << (8 * k + 7);
	return (uint32_t)_mm256_movemask_epi8((__m256i)passed);
}

/* The first of the steps in `candidates` that ends the call, or 32. */
static unsigned first_stop(const struct roll *roll, const struct stretch *stretch,
                           uint32_t candidates)
{
	for (; candidates; candidates &= candidates - 1) {
		unsigned step = (unsigned)__builtin_ctz(candidates);
		unsigned lane = step / 4;
		unsigned k = step % 4;
		uint32_t before = k ? stretch->after[k - 1][lane] : stretch->before[lane];
		if (roll_stops_at(roll, before, stretch->after[k][lane]))
			return step;
	}
	return ROLLING_VECTOR_BYTES;
}

/* Each stage runs over a batch of stretches before the next starts. One stretch's stages form a
 * chain that is too long for the processor to overlap with the next one's. */
AVX2 bool roll_avx2_find_stop(const struct roll *roll, size_t *reached)
{
	const struct factors factors = factors_of(roll->roller);
	const struct sieve sieve = *roll->sieve;
	u32x8 start = (u32x8){ 0 } + (uint32_t)roll->hash;
	size_t at = roll->done;
	while (roll->steps - at >= ROLLING_VECTOR_BYTES) {
		if (start[0] == (uint32_t)roll_step(roll, at, start[0]))
			at = roll_skip_runs(roll, at);

		struct stretch batch[BATCH_STRETCHES];
		size_t count =
			MIN((roll->steps - at) / ROLLING_VECTOR_BYTES, (size_t)BATCH_STRETCHES);
		for (size_t i = 0; i < count; i++)
			sum_within_lanes(roll, &factors, at + ROLLING_VECTOR_BYTES * i, &batch[i]);
		for (size_t i = 0; i < count; i++)
			start = sum_across_lanes(&factors, start, &batch[i]);
		for (size_t i = 0; i < count; i++, at += ROLLING_VECTOR_BYTES) {
			unsigned step =
				first_stop(roll, &batch[i], sift_stretch(&sieve, &batch[i]));
			*reached = at + step + 1;
			if (step < ROLLING_VECTOR_BYTES)
				return true;
		}
	}
	*reached = at;
	return false;
}

#endif
