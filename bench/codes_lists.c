/* Reruns Table I of Abroshan, Venkataramanan and Guillén i Fàbregas, and prints the list sizes
 * below those of their Table II.
 *
 *     codes_lists [SETUP [TRIALS]]
 */
#include <inttypes.h>
#include <math.h>
#include <sys/param.h>

#include "base/hash.h"
#include "base/tests/require.h"
#include "base/vec.h"
#include "docex/codes/multilayer/multilayer.h"
#include "docex/codes/tests/damage.h"

enum {
	MOST_BITS = 2800,
	MOST_WORDS = 41,
	DEFAULT_TRIALS = 1000000,
};

static const struct setup {
	size_t deletions;
	struct multilayer_code code;
	const char *published;
} setups[] = {
	{ 3,
	  { 5, 3, 4, MULTILAYER_REED_SOLOMON, .parity_bits = 4 },
	  "1.87 | 1.92 | 1.42 | 1.003 | 3 | 3256" },
	{ 3,
	  { 5, 3, 4, MULTILAYER_REED_SOLOMON, .parity_bits = 8 },
	  "1.87 | 1.92 | 1.42 | 1.000 | 2 | 25" },
	{ 3,
	  { 5, 3, 4, MULTILAYER_REED_SOLOMON, .parity_bits = 12 },
	  "1.87 | 1.92 | 1.42 | 1 | 1 | 0" },
	{ 4,
	  { 5, 3, 4, MULTILAYER_REED_SOLOMON, .parity_bits = 16 },
	  "3.39 | 6.18 | 2.53 | 1 | 1 | 0" },
	{ 7,
	  { 9, 7, 6, MULTILAYER_REED_SOLOMON, .parity_bits = 42 },
	  "11.51 | 74.43 | 3.42 | 1 | 1 | 0" },
	{ 7,
	  { 9, 9, 6, MULTILAYER_RANDOM, .parity_bits = 50, .seed = 1 },
	  "11.20 | 28.64 | 2.55 | 1 | 1 | 0" },
	{ 10,
	  { 20, 20, 7, MULTILAYER_RANDOM, .parity_bits = 60, .seed = 1 },
	  "12.76 | 26.16 | 1.57 | 1 | 1 | 0" },
};

/* The hashes of the distinct strings of a final list. */
struct list {
	size_t length;
	VEC(uint64_t) hashes;
};

static bool is_listed(const struct list *list, uint64_t hash)
{
	size_t i = 0;
	while (i < list->hashes.count && list->hashes.items[i] != hash)
		i++;
	return i < list->hashes.count;
}

static bool enlist(void *context, const uint8_t *bits)
{
	struct list *list = context;
	uint64_t hash = hash_bytes(bits, list->length, 0);
	REQUIRE(is_listed(list, hash) || vec_push(&list->hashes, hash));
	return false;
}

static struct multilayer_search run_trial(const struct setup *setup, uint64_t *random,
                                          struct list *list)
{
	uint8_t sent[MOST_BITS] = { 0 }, received[MOST_BITS];
	uint64_t message[MOST_WORDS];
	size_t length = list->length;
	for (size_t i = 0; i < length; i++)
		sent[i] = received[i] = hash_next(random) & 1;
	multilayer_encode(&setup->code, sent, message);
	while (length > list->length - setup->deletions) {
		size_t at = random_below(random, length--);
		memmove(received + at, received + at + 1, length - at);
	}

	struct multilayer_search search = { enlist, list, .most_oddities = SIZE_MAX,
		                            .steps_left = UINT64_MAX };
	list->hashes.count = 0;
	REQUIRE(multilayer_decode(&setup->code, message, (struct bytes){ received, length },
	                          &search) == DR_OK);
	REQUIRE(is_listed(list, hash_bytes(sent, list->length, 0)));
	return search;
}

static void run_setup(size_t number, uint64_t trials)
{
	const struct setup *setup = &setups[number - 1];
	struct list list = { .length = multilayer_length(&setup->code) };
	double sums[4] = { 0 }, squares[4] = { 0 };
	uint64_t random = number, longest = 0, ambiguous = 0;
	for (uint64_t trial = 0; trial < trials; trial++) {
		struct multilayer_search search = run_trial(setup, &random, &list);
		const double sizes[] = { search.patterns, search.matrices, search.corrected,
			                 list.hashes.count };
		for (size_t i = 0; i < 4; i++) {
			sums[i] += sizes[i];
			squares[i] += sizes[i] * sizes[i];
		}
		longest = MAX(longest, list.hashes.count);
		ambiguous += list.hashes.count > 1;
	}
	vec_free(&list.hashes);

	printf("| %zu | paper | 1000000 | %s |\n| | drecon | %" PRIu64, number, setup->published,
	       trials);
	for (size_t i = 0; i < 3; i++) {
		double mean = sums[i] / trials,
		       error = sqrt((squares[i] / trials - mean * mean) / trials);
		printf(error < 0.005 ? " | %.2f" : " | %.2f ± %.2f", mean, error);
	}
	printf(" | %.4f | %" PRIu64 " | %" PRIu64 " |\n", sums[3] / trials, longest, ambiguous);
}

int main(int count, char **words)
{
	size_t setup_count = sizeof(setups) / sizeof(*setups);
	size_t only = count > 1 ? strtoul(words[1], NULL, 10) : 0;
	uint64_t trials = count > 2 ? strtoull(words[2], NULL, 10) : DEFAULT_TRIALS;
	REQUIRE(only <= setup_count && trials > 0);

	puts("| Setup | | Trials | r1 | r3 | r4 | r6 | max r6 | r6 > 1 "
	     "|\n|---|---|---|---|---|---|---|---|---|");
	for (size_t number = 1; number <= setup_count; number++) {
		if (!only || number == only)
			run_setup(number, trials);
	}
	return 0;
}
