/* Buffers, cursors and bit fields: what is written is read back, and nothing else is. */
#include <string.h>

#include "base/bits.h"
#include "base/hash.h"
#include "base/tests/unit.h"

static struct cursor read_back(const struct buf *buf)
{
	assert_int_equal(buf_status(buf), DR_OK);
	return cursor_over(buf->data, buf->size);
}

TEST(fields_have_the_specified_bytes)
{
	DR_AUTO(buf_free) struct buf out = { 0 };
	buf_put_fixed(&out, 0xaa030201, 3);
	buf_put_varint(&out, 300);
	buf_put_signed(&out, -2);
	buf_put_text(&out, "hi");
	struct bit_writer writer = { .out = &out };
	bits_put(&writer, 1, 1);
	bits_put(&writer, 0xf80, 9);
	bits_flush(&writer);
	assert_int_equal(out.size, 11);
	assert_memory_equal(out.data, "\1\2\3\xac\2\3\2hi\1\3", 11);
}

static void check_number(uint64_t value)
{
	DR_AUTO(buf_free) struct buf out = { 0 };
	buf_put_varint(&out, value);
	assert_int_equal(out.size, value ? (bits_needed(value) + 6) / 7 : 1);
	buf_put_signed(&out, (int64_t)value);
	buf_put_fixed(&out, value, 8);

	struct cursor in = read_back(&out);
	assert_int_equal(cursor_varint(&in), value);
	assert_int_equal(cursor_signed(&in), value);
	assert_int_equal(cursor_finish(&in), DR_MALFORMED);
	assert_int_equal(cursor_fixed(&in, 8), value);
	assert_int_equal(cursor_finish(&in), DR_OK);
}

TEST(numbers_survive_around_every_power_of_two)
{
	for (unsigned bit = 0; bit < 64; bit++) {
		uint64_t power = UINT64_C(1) << bit;
		check_number(power - 1);
		check_number(power);
		check_number(-power);
	}
}

TEST(varints_past_64_bits_or_their_bound_fail)
{
	struct cursor in = cursor_over("\xff\xff\xff\xff\xff\xff\xff\xff\xff\2", 10);
	assert_true(cursor_varint(&in) == 0 && cursor_failed(&in));
	in = cursor_over("\x80\x80\x80\x80\x80\x80\x80\x80\x80\x80\0", 11);
	assert_true(cursor_varint(&in) == 0 && cursor_failed(&in));
	in = cursor_over("\x81", 1);
	assert_true(cursor_varint(&in) == 0 && cursor_failed(&in));
	in = cursor_over("\5\6", 2);
	assert_int_equal(cursor_bounded(&in, 5), 5);
	assert_true(cursor_bounded(&in, 5) == 0 && cursor_failed(&in));
}

TEST(a_failed_cursor_stays_failed)
{
	struct cursor in = cursor_over("abc", 3);
	assert_null(cursor_take(&in, 4));
	assert_int_equal(cursor_byte(&in), 0);
	assert_null(cursor_take(&in, 0));
	assert_true(cursor_sized(&in).failed);
	assert_false(cursor_require(&in, true));
	assert_int_equal(cursor_finish(&in), DR_MALFORMED);
}

static bool is_text(const char *data, size_t bytes, size_t most_bytes)
{
	struct cursor in = cursor_over(data, bytes);
	size_t length;
	const char *text = cursor_text(&in, most_bytes, &length);
	assert_int_equal(length, cursor_failed(&in) ? 0 : bytes - 1);
	assert_memory_equal(text, data + 1, length);
	return !cursor_failed(&in);
}

TEST(texts_are_whole_bounded_and_free_of_nuls)
{
	assert_true(is_text("\2ab", 3, 2) && is_text("\0", 1, 0));
	assert_false(is_text("\2ab", 3, 1) || is_text("\3ab", 3, 9) || is_text("\2a\0", 3, 9));
}

TEST(a_failed_buffer_stays_failed_and_keeps_its_bytes)
{
	DR_AUTO(buf_free) struct buf out = { 0 };
	assert_string_equal(buf_set_string(&out, "abc", 2), "ab");
	assert_null(buf_extend(&out, SIZE_MAX));
	buf_put_byte(&out, 1);
	assert_int_equal(out.size, 2);
	assert_memory_equal(out.data, "ab", 2);
	assert_int_equal(buf_status(&out), DR_NO_MEMORY);
}

TEST(bit_fields_of_every_width_survive_at_every_offset)
{
	for (unsigned offset = 0; offset < 8; offset++) {
		for (unsigned bits = 0; bits <= 64; bits++) {
			DR_AUTO(buf_free) struct buf out = { 0 };
			struct bit_writer writer = { .out = &out };
			bits_put(&writer, UINT64_MAX, offset);
			bits_put(&writer, hash_mix(bits), bits);
			bits_flush(&writer);

			struct cursor in = read_back(&out);
			struct bit_reader reader = { .in = &in };
			assert_int_equal(bits_get(&reader, offset), (1U << offset) - 1);
			assert_int_equal(bits_get(&reader, bits), bits_low(hash_mix(bits), bits));
			assert_int_equal(cursor_finish(&in), DR_OK);
		}
	}
}

/* Returns the bytes that the subset took. */
static size_t check_subset(const struct indices *subset, size_t universe)
{
	DR_AUTO(buf_free) struct buf out = { 0 };
	bits_put_subset(&out, subset, universe);
	DR_AUTO(vec_free) struct indices copy = { 0 };
	struct cursor in = read_back(&out);
	assert_int_equal(bits_get_subset(&in, universe, &copy), DR_OK);
	assert_int_equal(cursor_finish(&in), DR_OK);
	assert_int_equal(copy.count, subset->count);
	assert_memory_equal(copy.items, subset->items, copy.count * sizeof(size_t));

	in = cursor_over(out.data, out.size - 1);
	assert_int_equal(bits_get_subset(&in, universe, &copy), DR_MALFORMED);
	return out.size;
}

TEST(every_subset_of_a_small_universe_survives)
{
	for (size_t universe = 0; universe <= 12; universe++) {
		for (unsigned members = 0; members < 1U << universe; members++) {
			DR_AUTO(vec_free) struct indices subset = { 0 };
			for (size_t i = 0; i < universe; i++)
				assert_true(!(members >> i & 1) || vec_push(&subset, i));
			check_subset(&subset, universe);
		}
	}
}

TEST(a_sparse_subset_takes_few_bits_a_member)
{
	DR_AUTO(vec_free) struct indices subset = { 0 };
	for (size_t i = 0; i < 1 << 20; i++)
		assert_true(hash_mix(i) % 1024 || vec_push(&subset, i));
	assert_in_range(8 * check_subset(&subset, 1 << 20), 11 * subset.count, 12 * subset.count);
}

TEST(a_subset_cannot_leave_its_universe)
{
	DR_AUTO(vec_free) struct indices subset = { 0 };
	struct cursor in = cursor_over("\1\xff\xff\xff", 4);
	assert_int_equal(bits_get_subset(&in, 10, &subset), DR_MALFORMED);
	in = cursor_over("\13\0\0", 3);
	assert_int_equal(bits_get_subset(&in, 10, &subset), DR_MALFORMED);
	assert_int_equal(subset.count, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(fields_have_the_specified_bytes),
		cmocka_unit_test(numbers_survive_around_every_power_of_two),
		cmocka_unit_test(varints_past_64_bits_or_their_bound_fail),
		cmocka_unit_test(a_failed_cursor_stays_failed),
		cmocka_unit_test(texts_are_whole_bounded_and_free_of_nuls),
		cmocka_unit_test(a_failed_buffer_stays_failed_and_keeps_its_bytes),
		cmocka_unit_test(bit_fields_of_every_width_survive_at_every_offset),
		cmocka_unit_test(every_subset_of_a_small_universe_survives),
		cmocka_unit_test(a_sparse_subset_takes_few_bits_a_member),
		cmocka_unit_test(a_subset_cannot_leave_its_universe),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
