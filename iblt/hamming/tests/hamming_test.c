#include <string.h>

#include "base/hash.h"
#include "base/tests/unit.h"
#include "base/vec.h"
#include "iblt/hamming/sketch.h"

enum {
	BYTES = 3000
};

/* Sends the sketch of `a`, and lists what tells it from `b`. */
static dr_status list(const struct hamming_shape *shape, uint64_t position, const uint8_t *a,
                      const uint8_t *b, size_t b_bytes, struct hamming_differences *differences)
{
	DR_AUTO(hamming_free) struct hamming_sketch *sent = NULL;
	DR_AUTO(hamming_free) struct hamming_sketch *received = NULL;
	DR_AUTO(buf_free) struct buf message = { 0 };
	assert_int_equal(hamming_new(shape, &sent), DR_OK);
	hamming_add(sent, position, a, 100);
	hamming_add(sent, position + 100, a + 100, BYTES - 100);
	hamming_write(sent, &message);
	assert_int_equal(message.size, hamming_bytes(shape));

	struct cursor in = cursor_over(message.data, message.size);
	assert_int_equal(hamming_read(shape, &in, &received), DR_OK);
	hamming_subtract(received, position, b, b_bytes);
	return hamming_list(received, differences);
}

/* Whether the sketch lists so many changes. If it does, they must be the right ones. */
static bool lists(size_t changes, size_t capacity, size_t stride, uint64_t seed)
{
	uint8_t a[BYTES], b[BYTES];
	uint64_t random = seed;
	for (size_t i = 0; i < BYTES; i++)
		a[i] = b[i] = (uint8_t)hash_next(&random);
	for (size_t i = 0; i < changes; i++)
		b[i * stride] ^= 1 + hash_next(&random) % 255;

	struct hamming_shape shape = { BYTES, capacity, hash_next(&random) };
	DR_AUTO(vec_free) struct hamming_differences differences = { 0 };
	dr_status status = list(&shape, 0, a, b, BYTES, &differences);
	if (status == DR_STALLED)
		return false;
	assert_int_equal(status, DR_OK);
	assert_int_equal(differences.count, changes);
	for (size_t i = 0; i < changes; i++) {
		assert_int_equal(differences.items[i].position, i * stride);
		assert_int_equal(differences.items[i].change, a[i * stride] - b[i * stride]);
	}
	return true;
}

TEST(lists_the_differing_positions_up_to_its_capacity)
{
	for (size_t capacity = 0; capacity <= 1000; capacity = 3 * capacity + 1) {
		int listed = 0;
		for (uint64_t seed = 0; seed < 300; seed++)
			listed += lists(capacity, capacity, 1 + seed % 3, seed);
		if (listed < 294)
			fail_msg("capacity %zu: %d of 300", capacity, listed);
	}
}

TEST(stalls_far_past_its_capacity)
{
	for (uint64_t seed = 0; seed < 100; seed++)
		assert_false(lists(1000, seed, 1, seed));
}

TEST(takes_the_largest_changes_at_the_last_positions)
{
	uint8_t a[BYTES] = { 255 };
	uint8_t b[BYTES] = { [BYTES - 1] = 255 };
	struct hamming_shape shape = { HAMMING_MOST_POSITIONS, 2, 1 };
	DR_AUTO(vec_free) struct hamming_differences differences = { 0 };
	assert_int_equal(list(&shape, shape.positions - BYTES, a, b, BYTES, &differences), DR_OK);
	assert_int_equal(differences.count, 2);
	assert_int_equal(differences.items[0].change, 255);
	assert_int_equal(differences.items[1].change, -255);
	assert_int_equal(differences.items[1].position, shape.positions - 1);
}

TEST(pads_a_short_string_and_cuts_a_long_one)
{
	uint8_t a[BYTES + 50];
	memset(a, 7, sizeof(a));
	struct hamming_shape shape = { BYTES, 10, 1 };
	DR_AUTO(vec_free) struct hamming_differences differences = { 0 };
	assert_int_equal(list(&shape, 0, a, a, BYTES - 3, &differences), DR_OK);
	assert_int_equal(differences.count, 3);
	assert_int_equal(list(&shape, 0, a, a, sizeof(a), &differences), DR_OK);
	assert_int_equal(differences.count, 0);
}

TEST(size_grows_with_the_logarithm_of_the_length)
{
	size_t small = hamming_bytes(&(struct hamming_shape){ 1 << 10, 1000, 0 });
	size_t large = hamming_bytes(&(struct hamming_shape){ 1 << 30, 1000, 0 });
	assert_in_range(small, 4000, 6000);
	assert_in_range(large, small, 2 * small);
}

TEST(refuses_shapes_past_the_limits_or_the_input)
{
	struct hamming_sketch *sketch;
	struct hamming_shape shape = { HAMMING_MOST_POSITIONS + 1, 1, 0 };
	assert_int_equal(hamming_new(&shape, &sketch), DR_LIMIT);
	shape = (struct hamming_shape){ 100, HAMMING_MOST_CAPACITY, 0 };
	struct cursor in = cursor_over("short", 5);
	assert_int_equal(hamming_read(&shape, &in, &sketch), DR_MALFORMED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(lists_the_differing_positions_up_to_its_capacity),
		cmocka_unit_test(stalls_far_past_its_capacity),
		cmocka_unit_test(takes_the_largest_changes_at_the_last_positions),
		cmocka_unit_test(pads_a_short_string_and_cuts_a_long_one),
		cmocka_unit_test(size_grows_with_the_logarithm_of_the_length),
		cmocka_unit_test(refuses_shapes_past_the_limits_or_the_input),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
