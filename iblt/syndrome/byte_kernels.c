/* A product is the XOR of two lookups, one for each half of a byte, in tables of 16. AVX2 makes 32
 * such lookups at once. */
#include "iblt/syndrome/byte_kernels.h"

#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>

__attribute__((target("avx2"))) static void combine_avx2(const struct byte_code *code,
                                                         struct byte_rows rows,
                                                         const uint8_t *factors, uint8_t *sum)
{
	const __m256i mask = _mm256_set1_epi8(0x0f);
	for (size_t column = 0; column < rows.width; column += BYTE_CODE_VECTOR_BYTES) {
		__m256i total = _mm256_setzero_si256();
		for (size_t i = 0; i < rows.count; i++) {
			const __m128i *tables = (const __m128i *)code->products[factors[i]];
			__m256i row = _mm256_loadu_si256(
				(const __m256i *)(rows.first + i * rows.stride + column));
			total ^= _mm256_shuffle_epi8(
					 _mm256_broadcastsi128_si256(_mm_loadu_si128(tables)),
					 row & mask) ^
			         _mm256_shuffle_epi8(
					 _mm256_broadcastsi128_si256(_mm_loadu_si128(tables + 1)),
					 _mm256_srli_epi16(row, 4) & mask);
		}
		_mm256_storeu_si256((__m256i *)(sum + column), total);
	}
}
#endif

static void combine_portable(const struct byte_code *code, struct byte_rows rows,
                             const uint8_t *factors, uint8_t *sum)
{
	memset(sum, 0, rows.width);
	for (size_t i = 0; i < rows.count; i++) {
		const uint8_t(*tables)[16] = code->products[factors[i]];
		const uint8_t *row = rows.first + i * rows.stride;
		for (size_t column = 0; column < rows.width; column++)
			sum[column] ^= tables[0][row[column] & 0x0f] ^ tables[1][row[column] >> 4];
	}
}

void byte_rows_combine(const struct byte_code *code, struct byte_rows rows, const uint8_t *factors,
                       uint8_t *sum)
{
#ifdef __x86_64__
	if (code->kernel == BYTE_KERNEL_AVX2) {
		combine_avx2(code, rows, factors, sum);
		return;
	}
#endif
	combine_portable(code, rows, factors, sum);
}

enum byte_kernel byte_kernel_fastest(void)
{
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx2"))
		return BYTE_KERNEL_AVX2;
#endif
	return BYTE_KERNEL_PORTABLE;
}
