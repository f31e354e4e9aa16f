#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "base/hash.h"
#include "iblt/erasure/erasure.h"

enum {
	HELD_ITEMS = 50
};

static void make_value(uint64_t key, uint8_t *value, size_t bytes)
{
	for (size_t i = 0; i < bytes; i++)
		value[i] = (uint8_t)hash_next(&key);
}

static struct erasure *table_of(const struct erasure_shape *shape, size_t first, size_t end)
{
	struct erasure *table;
	uint8_t value[64];
	assert_int_equal(erasure_new(shape, &table), DR_OK);
	for (size_t key = first; key < end; key++) {
		make_value(key, value, shape->value_bytes);
		erasure_add(table, key, value, shape->value_bytes);
	}
	return table;
}

/* The receiver lacks the first `lacking` items, and `unnoticed` more that it does not know of. */
static dr_status exchange(struct erasure_shape shape, size_t lacking, size_t unnoticed)
{
	size_t end = lacking + unnoticed + HELD_ITEMS;
	DR_AUTO(erasure_free) struct erasure *sender = table_of(&shape, 0, end);
	DR_AUTO(erasure_free) struct erasure *receiver = table_of(&shape, lacking + unnoticed, end);
	DR_AUTO(dr_free) uint8_t *sent = malloc(erasure_bytes(&shape) + 1);
	DR_AUTO(dr_free) uint8_t *values = calloc(lacking + 1, shape.value_bytes);
	DR_AUTO(dr_free) uint64_t *keys = calloc(lacking + 1, sizeof(*keys));
	for (size_t i = 0; i < lacking; i++)
		keys[i] = i;

	assert_int_equal(erasure_write(sender, sent), DR_OK);
	dr_status status = erasure_solve(receiver, sent, keys, lacking, values);
	for (size_t i = 0; status == DR_OK && i < lacking; i++) {
		uint8_t value[64];
		make_value(i, value, shape.value_bytes);
		assert_memory_equal(values + i * shape.value_bytes, value, shape.value_bytes);
	}
	return status;
}

static void recovers_any_number_up_to_the_capacity(void **state)
{
	(void)state;
	for (size_t capacity = 0; capacity <= 20; capacity++)
		for (size_t lacking = 0; lacking <= capacity; lacking++) {
			struct erasure_shape shape = { capacity, 1 + (capacity + lacking) % 33,
				                       lacking };
			assert_int_equal(exchange(shape, lacking, 0), DR_OK);
		}
}

static void full_tables_decode_under_every_seed_tried(void **state)
{
	(void)state;
	static const struct {
		size_t capacity, trials;
	} cases[] = { { 2, 1000 }, { 100, 50 }, { 1024, 1 }, { 1025, 300 }, { 100000, 1 } };
	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++)
		for (uint64_t seed = 0; seed < cases[i].trials; seed++) {
			struct erasure_shape shape = { cases[i].capacity, 6, seed };
			if (exchange(shape, shape.capacity, 0) != DR_OK)
				fail_msg("capacity %zu, seed %ju", shape.capacity, (uintmax_t)seed);
		}
}

static void a_small_table_costs_two_cells_more_than_its_capacity(void **state)
{
	(void)state;
	assert_int_equal(erasure_bytes(&(struct erasure_shape){ 100, 6, 0 }), 102 * 6);
	assert_int_equal(erasure_bytes(&(struct erasure_shape){ 0, 6, 0 }), 0);
	assert_in_range(erasure_bytes(&(struct erasure_shape){ 100000, 1, 0 }), 130000, 132000);
}

static void stalls_past_the_capacity(void **state)
{
	(void)state;
	assert_int_equal(exchange((struct erasure_shape){ 10, 8, 1 }, 11, 0), DR_STALLED);
	assert_int_equal(exchange((struct erasure_shape){ 0, 8, 1 }, 1, 0), DR_STALLED);
}

static void notices_an_item_that_the_receiver_overlooked(void **state)
{
	(void)state;
	assert_int_equal(exchange((struct erasure_shape){ 10, 8, 1 }, 10, 1), DR_STALLED);
	assert_int_equal(exchange((struct erasure_shape){ 2000, 8, 1 }, 10, 1), DR_STALLED);
}

static void a_number_is_its_bytes_from_the_lowest(void **state)
{
	(void)state;
	struct erasure_shape shape = { 1, 3, 7 };
	DR_AUTO(erasure_free) struct erasure *table = table_of(&shape, 0, 0);
	uint8_t sent[9], value[3];
	erasure_add_number(table, 9, 0x030201);
	assert_int_equal(erasure_write(table, sent), DR_OK);
	erasure_clear(table);
	assert_int_equal(erasure_solve(table, sent, &(uint64_t){ 9 }, 1, value), DR_OK);
	assert_memory_equal(value, "\1\2\3", 3);
}

static void refuses_shapes_past_the_limits(void **state)
{
	(void)state;
	const struct erasure_shape shapes[] = {
		{ ERASURE_MOST_CAPACITY + 1, 1, 0 },
		{ 1, ERASURE_MOST_VALUE_BYTES + 1, 0 },
		{ 1, 0, 0 },
	};
	struct erasure *table;
	for (size_t i = 0; i < sizeof(shapes) / sizeof(*shapes); i++)
		assert_int_equal(erasure_new(&shapes[i], &table), DR_LIMIT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(recovers_any_number_up_to_the_capacity),
		cmocka_unit_test(full_tables_decode_under_every_seed_tried),
		cmocka_unit_test(a_small_table_costs_two_cells_more_than_its_capacity),
		cmocka_unit_test(stalls_past_the_capacity),
		cmocka_unit_test(notices_an_item_that_the_receiver_overlooked),
		cmocka_unit_test(a_number_is_its_bytes_from_the_lowest),
		cmocka_unit_test(refuses_shapes_past_the_limits),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
