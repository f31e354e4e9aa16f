#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/hash.h"
#include "base/tests/unit.h"
#include "docex/rolling.h"

enum texture {
	BINARY,
	ASCII,
	MOSTLY_ASCII,
	RUNS,     /* of two bytes, with lengths around those at which runs are skipped */
	PERIODIC, /* so that a search stops every few steps */
	TEXTURE_COUNT
};

static uint64_t printed_seed(void)
{
	const char *chosen = getenv("SEED");
	uint64_t seed = chosen ? strtoull(chosen, NULL, 10) : 1;
	print_message("SEED=%" PRIu64 "\n", seed);
	return seed;
}

static uint64_t below(uint64_t *random, uint64_t bound)
{
	return hash_next(random) % bound;
}

static uint8_t *text_new(enum texture texture, size_t bytes, uint64_t *random)
{
	uint8_t *text = malloc(MAX(bytes, 1U));
	assert_non_null(text);
	for (size_t i = 0; i < bytes; i++) {
		uint8_t byte = (uint8_t)hash_next(random);
		if (texture == ASCII || (texture == MOSTLY_ASCII && below(random, 100)))
			byte &= 0x7f;
		else if (texture == RUNS)
			byte = i && below(random, 1500) ? text[i - 1] : byte & 0x80;
		else if (texture == PERIODIC && i >= 3 && below(random, 500))
			byte = text[i - 3];
		text[i] = byte;
	}
	return text;
}

/* A copy with nothing after it, so that a sanitizer sees a read past its end. */
static uint8_t *copy_of(const uint8_t *data, size_t bytes)
{
	uint8_t *copy = malloc(MAX(bytes, 1U));
	assert_non_null(copy);
	return memcpy(copy, data, bytes);
}

static uint64_t append_by_definition(const struct rolling *rolling, uint64_t hash,
                                     const uint8_t *data, size_t bytes)
{
	for (size_t i = 0; i < bytes; i++)
		hash = hash * rolling->base + rolling->values[0][data[i]];
	return hash;
}

TEST(every_kernel_hashes_by_the_definition)
{
	uint64_t random = printed_seed();
	for (size_t bytes = 0; bytes < 20000; bytes += bytes < 1200 ? 1 : 97) {
		struct rolling rolling;
		rolling_init(&rolling, hash_next(&random),
		             bytes % 5 ? ROLLING_BYTES : ROLLING_WORDS);
		const unsigned fastest = rolling.kernel;
		for (enum texture texture = 0; texture < TEXTURE_COUNT; texture++) {
			size_t offset = below(&random, 64);
			uint8_t *text = text_new(texture, offset + bytes, &random);
			uint64_t start = hash_next(&random);
			uint64_t hash = append_by_definition(&rolling, start, text + offset, bytes);
			for (unsigned kernel = ROLLING_PORTABLE; kernel <= fastest; kernel++) {
				rolling.kernel = kernel;
				assert_int_equal(
					rolling_append(&rolling, start, text + offset, bytes),
					hash);
			}
			free(text);
		}
	}
}

/* Worked out from docs/protocol.md by a separate program. */
TEST(the_hash_with_byte_values_is_frozen)
{
	struct rolling rolling;
	rolling_init(&rolling, 7, ROLLING_BYTES);
	uint8_t text[256];
	for (size_t i = 0; i < sizeof(text); i++)
		text[i] = (uint8_t)i;
	assert_int_equal(rolling_append(&rolling, 0, text, sizeof(text)),
	                 UINT64_C(0x5b9051a35beb41b0));
}

/* A text, and the hash of the block at each position up to `last`. */
struct course {
	uint8_t *text;
	uint64_t *hashes;
	size_t block_bytes, last;
};

static struct course course_new(const struct rolling *rolling, uint64_t *random)
{
	size_t block_bytes = 1 + below(random, UINT64_C(1) << below(random, 13));
	size_t last = below(random, 6000);
	uint8_t *text = text_new(below(random, TEXTURE_COUNT), last + block_bytes, random);
	uint64_t *hashes = calloc(last + 1, sizeof(*hashes));
	assert_non_null(hashes);
	uint64_t power = rolling_power(rolling, block_bytes);
	hashes[0] = append_by_definition(rolling, 0, text, block_bytes);
	for (size_t i = 0; i < last; i++)
		hashes[i + 1] =
			append_by_definition(rolling, hashes[i], text + i + block_bytes, 1) -
			rolling->values[0][text[i]] * power;
	return (struct course){ text, hashes, block_bytes, last };
}

static size_t next_stop(const struct course *course, const struct sieve *sieve, size_t at,
                        size_t end)
{
	const uint64_t *hashes = course->hashes;
	while (++at < end)
		if ((uint32_t)hashes[at] != (uint32_t)hashes[at - 1] &&
		    sieve_holds(sieve, hashes[at]))
			break;
	return at;
}

/* Rolls through the course in windows of random sizes. */
static void check_stops(const struct course *course, const struct roller *roller,
                        const struct sieve *sieve, uint64_t *random)
{
	uint64_t hash = course->hashes[0];
	for (size_t at = 0; at < course->last;) {
		const size_t start = at;
		const size_t bytes = 1 + below(random, course->last - at);
		uint8_t *leaving = copy_of(course->text + start, bytes);
		uint8_t *entering = copy_of(course->text + start + course->block_bytes, bytes);
		while (at < start + bytes) {
			size_t expected = next_stop(course, sieve, at, start + bytes);
			at += roller_advance(roller, sieve, &hash, leaving + (at - start),
			                     entering + (at - start), start + bytes - at);
			assert_int_equal(at, expected);
			assert_int_equal(hash, course->hashes[at]);
		}
		free(leaving);
		free(entering);
	}
}

TEST(every_kernel_stops_at_each_new_hash_in_the_sieve_and_at_no_other)
{
	uint64_t random = printed_seed();
	for (unsigned trial = 0; trial < 64 * 40; trial++) {
		struct rolling rolling;
		struct roller roller;
		rolling_init(&rolling, hash_next(&random),
		             trial % 5 ? ROLLING_BYTES : ROLLING_WORDS);
		struct course course = course_new(&rolling, &random);
		roller_init(&roller, &rolling, course.block_bytes);

		size_t count = 1 + below(&random, UINT64_C(1) << below(&random, 12));
		void *memory = calloc(1, sieve_bytes(count));
		assert_non_null(memory);
		struct sieve sieve = sieve_over(memory, count, 1 + trial % 64);
		for (size_t i = 0; i < count; i++) {
			uint64_t hash = i % 8 ? hash_next(&random)
			                      : course.hashes[below(&random, course.last + 1)];
			sieve_add(&sieve, hash);
			assert_true(sieve_holds(&sieve, hash ^ UINT64_MAX << (trial % 64) << 1));
		}

		const unsigned fastest = rolling.kernel;
		for (unsigned kernel = ROLLING_PORTABLE; kernel <= fastest; kernel++) {
			rolling.kernel = kernel;
			check_stops(&course, &roller, &sieve, &random);
		}
		free(memory);
		free(course.text);
		free(course.hashes);
	}
}

TEST(a_sieve_has_few_false_members)
{
	uint64_t random = printed_seed();
	for (size_t count = 3; count < 100000; count *= 4) {
		void *memory = calloc(1, sieve_bytes(count));
		assert_non_null(memory);
		struct sieve sieve = sieve_over(memory, count, 40);
		for (size_t i = 0; i < count; i++)
			sieve_add(&sieve, hash_next(&random));
		unsigned passed = 0;
		for (unsigned i = 0; i < 1000000; i++)
			passed += sieve_holds(&sieve, hash_next(&random));
		assert_in_range(passed, 0, 300);
		free(memory);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_kernel_hashes_by_the_definition),
		cmocka_unit_test(every_kernel_stops_at_each_new_hash_in_the_sieve_and_at_no_other),
		cmocka_unit_test(the_hash_with_byte_values_is_frozen),
		cmocka_unit_test(a_sieve_has_few_false_members),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
