/* The rolling hash, 64 bytes at a time, with AVX-512 and its byte permutations (VBMI).
 *
 * A table of 256 values is kept as byte planes: one table of 256 bytes for each byte of the values.
 * A plane fits in four registers, so two permutations look 64 bytes up in it, with no gather.
 * Interleaving the results from all planes puts the values together again. */
#include "docex/rolling/kernels.h"

#if ROLLING_HAS_AVX512

#include <immintrin.h>
#include <sys/param.h>

#define AVX512 __attribute__((target("avx512f,avx512bw,avx512dq,avx512vbmi,bmi2")))
/* Arrays of vectors stay in registers only if their users are inlined and their loops unrolled. */
#define AVX512_INLINE AVX512 __attribute__((always_inline)) inline
#define UNROLLED _Pragma("GCC unroll 8")

enum {
	BATCH_STRETCHES = 8 /* more gain little, and waste work after a stop */
};

/* Vectors with C's operators, which wrap around in each lane. */
typedef uint32_t u32x16 __attribute__((vector_size(64)));
typedef uint64_t u64x8 __attribute__((vector_size(64)));

bool rolling_avx512_runs_here(void)
{
	return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
	       __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vbmi") &&
	       __builtin_cpu_supports("bmi2");
}

AVX512 static void split_into_planes(const uint64_t *values, uint8_t (*planes)[256], unsigned count)
{
	for (unsigned byte = 0; byte < 256; byte += 8) {
		u64x8 rest = (u64x8)_mm512_loadu_si512(values + byte);
		for (unsigned k = 0; k < count; k++, rest >>= 8)
			_mm_storeu_si64(&planes[k][byte], _mm512_cvtepi64_epi8((__m512i)rest));
	}
}

void rolling_avx512_init(struct rolling *rolling)
{
	rolling->powers[0] = 1;
	for (unsigned k = 1; k <= ROLLING_VECTOR_BYTES; k++)
		rolling->powers[k] = rolling->powers[k - 1] * rolling->base;
	for (unsigned lane = 0; lane < 8; lane++)
		rolling->lane_weights[lane] = rolling->powers[49 - 16 * (lane / 2) - lane % 2];
	for (unsigned lane = 0; lane < 16; lane++)
		rolling->lane_powers[lane] = (uint32_t)rolling->powers[4 * lane + 4];
	split_into_planes(rolling->values[0], rolling->planes, 8);
}

void roller_avx512_init(struct roller *roller)
{
	split_into_planes(roller->leaving, roller->planes, 4);
}

/* Looks `bytes` up in four planes, for 32-bit values. Lane 4q + j of values[k] is the value for
 * byte 16q + 4k + j, because interleaving works within each quarter q of a vector. */
AVX512_INLINE static void look_up(const uint8_t (*planes)[256], __m512i bytes, __m512i values[4])
{
	__m512i parts[4];
	UNROLLED
	for (unsigned k = 0; k < 4; k++)
		parts[k] = _mm512_permutex2var_epi8(_mm512_loadu_si512(planes[k]), bytes,
		                                    _mm512_loadu_si512(planes[k] + 64));

	/* ASCII text never needs the upper half of a plane. */
	__mmask64 upper = _mm512_movepi8_mask(bytes);
	if (upper) {
		UNROLLED
		for (unsigned k = 0; k < 4; k++)
			parts[k] = _mm512_mask_mov_epi8(
				parts[k], upper,
				_mm512_permutex2var_epi8(_mm512_loadu_si512(planes[k] + 128), bytes,
			                                 _mm512_loadu_si512(planes[k] + 192)));
	}

	__m512i low = _mm512_unpacklo_epi8(parts[0], parts[1]);
	__m512i high = _mm512_unpacklo_epi8(parts[2], parts[3]);
	values[0] = _mm512_unpacklo_epi16(low, high);
	values[1] = _mm512_unpackhi_epi16(low, high);
	low = _mm512_unpackhi_epi8(parts[0], parts[1]);
	high = _mm512_unpackhi_epi8(parts[2], parts[3]);
	values[2] = _mm512_unpacklo_epi16(low, high);
	values[3] = _mm512_unpackhi_epi16(low, high);
}

/* Horner's rule, in eight lanes. Lane 2q + j sums the bytes at 16q + j, 16q + j + 2, and so on up
 * to 16q + j + 14 of each 64, as if the last of those ended the string. In truth 49 - 16q - j bytes
 * follow it, which a last multiplication makes up for. */
AVX512 uint64_t rolling_avx512_append(const struct rolling *rolling, uint64_t hash,
                                      const uint8_t *data, size_t bytes)
{
	const uint64_t *powers = rolling->powers;
	u64x8 sums = { 0 };
	for (size_t at = 0; at < bytes; at += ROLLING_VECTOR_BYTES) {
		__m512i text = _mm512_loadu_si512(data + at);
		__m512i low[4];
		__m512i high[4];
		look_up(rolling->planes, text, low);
		look_up(rolling->planes + 4, text, high);

		u64x8 pairs[4];
		UNROLLED
		for (unsigned k = 0; k < 4; k++)
			pairs[k] = (u64x8)_mm512_unpacklo_epi32(low[k], high[k]) * powers[2] +
			           (u64x8)_mm512_unpackhi_epi32(low[k], high[k]);
		sums = sums * powers[64] + ((pairs[0] * powers[4] + pairs[1]) * powers[8] +
		                            (pairs[2] * powers[4] + pairs[3]));
		hash *= powers[64];
	}
	sums *= (u64x8)_mm512_loadu_si512(rolling->lane_weights);
	return hash + (uint64_t)_mm512_reduce_add_epi64((__m512i)sums);
}

/* The low 32 bits of the hashes along 64 steps, which is all that a sieve looks at. */
struct stretch {
	u32x16 before;   /* lane m: before step 4m */
	u32x16 after[4]; /* lane m of after[k]: after step 4m + k */
};

/* A bit for each step from `at` on that the call may take. */
AVX512_INLINE static uint64_t valid_steps(const struct roll *roll, size_t at)
{
	return _bzhi_u64(UINT64_MAX, MIN(roll->steps - at, 64U));
}

/* Loads the `valid` bytes so that look_up() puts byte 4m + k in lane m of values[k]. */
AVX512_INLINE static __m512i load_transposed(const uint8_t *data, __mmask64 valid)
{
	__m512i order = _mm512_set4_epi32(0x0f0b0703, 0x0e0a0602, 0x0d090501, 0x0c080400);
	return _mm512_shuffle_epi8(_mm512_maskz_loadu_epi8(valid, data), order);
}

/* Moves `lanes` up by `count`, and fills in from the top of `below`. */
#define SHIFT_IN(lanes, below, count)                                                              \
	((u32x16)_mm512_alignr_epi32((__m512i)(lanes), (__m512i)(below), 16 - (count)))

/* The powers of the base that a search needs, modulo 2^32. */
struct factors {
	uint32_t steps[3]; /* base^(k + 1) */
	uint32_t lanes[4]; /* base^(4 * 2^k) */
	u32x16 start;      /* lane m: base^(4m + 4) */
};

AVX512_INLINE static struct factors factors_of(const struct rolling *rolling)
{
	const uint64_t *powers = rolling->powers;
	return (struct factors){
		{ powers[1], powers[2], powers[3] },
		{ powers[4], powers[8], powers[16], powers[32] },
		(u32x16)_mm512_loadu_si512(rolling->lane_powers),
	};
}

/* A step is H -> H * base + change, so the hash after step i is
 *
 *     start * base^(i+1) + the sum over j <= i of change[j] * base^(i-j).
 *
 * That is a prefix sum with weights. First each lane sums its own four steps, as if from 0. */
AVX512_INLINE static void sum_within_lanes(const struct roll *roll, const struct factors *factors,
                                           size_t at, struct stretch *stretch)
{
	__mmask64 valid = valid_steps(roll, at);
	__m512i entering[4];
	__m512i leaving[4];
	look_up(roll->roller->rolling->planes, load_transposed(roll->entering + at, valid),
	        entering);
	look_up(roll->roller->planes, load_transposed(roll->leaving + at, valid), leaving);

	u32x16 sums = { 0 };
	UNROLLED
	for (unsigned k = 0; k < 4; k++) {
		sums = sums * factors->steps[0] + ((u32x16)entering[k] - (u32x16)leaving[k]);
		stretch->after[k] = sums;
	}
}

/* Then a scan with doubling distances sums over the lanes. That gives every fourth hash, and the
 * three between follow from the one before them. `start` is in all lanes, as is the result: the
 * hash after the last step. */
AVX512_INLINE static u32x16 sum_across_lanes(const struct factors *factors, u32x16 start,
                                             struct stretch *stretch)
{
	const u32x16 zero = { 0 };
	u32x16 sums = stretch->after[3];
	sums += SHIFT_IN(sums, zero, 1) * factors->lanes[0];
	sums += SHIFT_IN(sums, zero, 2) * factors->lanes[1];
	sums += SHIFT_IN(sums, zero, 4) * factors->lanes[2];
	sums += SHIFT_IN(sums, zero, 8) * factors->lanes[3];
	sums += start * factors->start;

	stretch->after[3] = sums;
	stretch->before = SHIFT_IN(sums, start, 1);
	UNROLLED
	for (unsigned k = 0; k < 3; k++)
		stretch->after[k] += stretch->before * factors->steps[k];
	return (u32x16)_mm512_permutexvar_epi32(_mm512_set1_epi32(15), (__m512i)sums);
}

/* The lanes whose hashes pass the sieve's coarse filter. */
AVX512_INLINE static __mmask16 sift(const struct sieve *sieve, u32x16 hashes)
{
	const uint32_t *coarse = sieve->coarse;
	u32x16 keys = hashes & sieve->key_mask;
	__m512i index = (__m512i)(keys >> sieve->word_shift);
	__m512i words;
	if (sieve->words_log == SIEVE_LEAST_WORDS_LOG) {
		words = _mm512_mask_blend_epi32(
			_mm512_test_epi32_mask(index, _mm512_set1_epi32(32)),
			_mm512_permutex2var_epi32(_mm512_loadu_si512(coarse), index,
		                                  _mm512_loadu_si512(coarse + 16)),
			_mm512_permutex2var_epi32(_mm512_loadu_si512(coarse + 32), index,
		                                  _mm512_loadu_si512(coarse + 48)));
	} else {
		words = _mm512_i32gather_epi32(index, coarse, 4);
	}
	__m512i first = _mm512_rorv_epi32(words, (__m512i)keys);
	__m512i second = _mm512_rorv_epi32(words, (__m512i)(keys >> 5));
	return _mm512_test_epi32_mask(first & second, _mm512_set1_epi32(1));
}

/* A bit for each step whose hash passes the coarse filter. */
AVX512_INLINE static uint64_t sift_stretch(const struct sieve *sieve, const struct stretch *stretch)
{
	uint64_t passed = 0;
	UNROLLED
	for (unsigned k = 0; k < 4; k++)
		passed |= _pdep_u64(sift(sieve, stretch->after[k]), UINT64_C(0x1111111111111111)
		                                                            << k);
	return passed;
}

/* The first of the steps in `candidates` that ends the call, or 64. */
static unsigned first_stop(const struct roll *roll, const struct stretch *stretch,
                           uint64_t candidates)
{
	for (; candidates; candidates &= candidates - 1) {
		unsigned step = (unsigned)__builtin_ctzll(candidates);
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
AVX512 size_t roll_avx512_find_stop(const struct roll *roll)
{
	const struct factors factors = factors_of(roll->roller->rolling);
	const struct sieve sieve = *roll->sieve;
	u32x16 start = (u32x16)_mm512_set1_epi32((int)roll->hash);
	for (size_t at = roll->done; at < roll->steps;) {
		if (start[0] == (uint32_t)roll_step(roll, at, start[0]))
			at = roll_skip_runs(roll, at);

		struct stretch batch[BATCH_STRETCHES];
		size_t count = MIN(howmany(roll->steps - at, 64U), (size_t)BATCH_STRETCHES);
		for (size_t i = 0; i < count; i++)
			sum_within_lanes(roll, &factors, at + 64 * i, &batch[i]);
		for (size_t i = 0; i < count; i++)
			start = sum_across_lanes(&factors, start, &batch[i]);
		for (size_t i = 0; i < count; i++, at += 64) {
			uint64_t passed = sift_stretch(&sieve, &batch[i]) & valid_steps(roll, at);
			unsigned step = first_stop(roll, &batch[i], passed);
			if (step < 64)
				return at + step + 1;
		}
	}
	return roll->steps;
}

#endif
