#include <stdlib.h>

#include "base/hash.h"
#include "base/tests/unit.h"
#include "docex/delta/delta.h"
#include "docex/delta/steps.h"

static void put_noise(struct buf *out, size_t bytes, uint64_t seed)
{
	for (size_t left = bytes, part; left; left -= part) {
		part = left < 8 ? left : 8;
		buf_put_fixed(out, hash_next(&seed), (unsigned)part);
	}
}

static void put_prose(struct buf *out, size_t words, uint64_t seed)
{
	for (size_t i = 0; i < words; i++) {
		uint64_t word = hash_mix(hash_next(&seed) % 300);
		for (uint64_t letters = 2 + word % 7; letters--; word /= 26)
			buf_put_byte(out, (uint8_t)('a' + word % 26));
		buf_put_byte(out, ' ');
	}
}

/* Returns the size of the delta, after checking that it decodes. */
static size_t round_trip(const struct buf *old, const struct buf *new)
{
	DR_AUTO(buf_free) struct buf stream = { 0 };
	DR_AUTO(buf_free) struct buf rebuilt = { 0 };
	assert_int_equal(delta_encode_bytes(old->data, old->size, new->data, new->size, &stream),
	                 DR_OK);
	assert_int_equal(delta_decode_bytes(old->data, old->size, stream.data, stream.size,
	                                    new->size, &rebuilt),
	                 DR_OK);
	assert_int_equal(rebuilt.size, new->size);
	assert_true(!new->size || memcmp(rebuilt.data, new->data, new->size) == 0);
	return stream.size;
}

/* The bits of `code` below its highest, as letters. */
static void spell(struct buf *out, unsigned code)
{
	for (out->size = 0; code > 1; code /= 2)
		buf_put_byte(out, code % 2 ? 'a' : 0);
}

TEST(every_pair_of_tiny_texts_comes_back)
{
	DR_AUTO(buf_free) struct buf old = { 0 };
	DR_AUTO(buf_free) struct buf new = { 0 };
	for (unsigned pair = 0; pair < 15 * 31; pair++) {
		spell(&old, 1 + pair % 15);
		spell(&new, 1 + pair / 15);
		assert_in_range(round_trip(&old, &new), 1, 8);
	}
}

static size_t edit(const struct buf *old, struct buf *new, uint64_t seed)
{
	size_t edits = 0;
	for (size_t at = 0; at < old->size; edits++) {
		size_t kept = hash_next(&seed) % (2U << hash_next(&seed) % 11);
		kept = kept < old->size - at ? kept : old->size - at;
		buf_put(new, old->data + at, kept);
		put_noise(new, hash_next(&seed) % 3, seed);
		at += kept + hash_next(&seed) % 3;
	}
	return edits;
}

TEST(random_edits_cost_a_few_bytes_each)
{
	for (uint64_t seed = 1; seed <= 40; seed++) {
		DR_AUTO(buf_free) struct buf old = { 0 };
		DR_AUTO(buf_free) struct buf new = { 0 };
		(seed % 2 ? put_noise : put_prose)(&old, seed * 300, seed);
		size_t edits = edit(&old, &new, seed);
		size_t bytes = round_trip(&old, &new);
		if (bytes > 5 * edits + 8)
			fail_msg("seed %d: %zu bytes for %zu edits", (int)seed, bytes, edits);
	}
}

TEST(reordered_pieces_cost_a_few_bytes_each)
{
	DR_AUTO(buf_free) struct buf old = { 0 };
	DR_AUTO(buf_free) struct buf new = { 0 };
	put_prose(&old, 40000, 1);
	size_t piece_bytes = old.size / 101;
	for (size_t i = 0; i < 101; i++)
		buf_put(&new, old.data + hash_mix(i) % 101 * piece_bytes, piece_bytes);
	assert_in_range(round_trip(&old, &new), 1, 101 * 5);
}

/* As in a program that has grown in the middle: all addresses of what follows have moved. */
TEST(moved_addresses_cost_under_two_bits_each)
{
	DR_AUTO(buf_free) struct buf old = { 0 };
	DR_AUTO(buf_free) struct buf new = { 0 };
	for (uint64_t i = 0, seed = 1; i < 8000; i++) {
		uint64_t address = hash_next(&seed) % 0x40000;
		for (int side = 0; side < 2; side++) {
			struct buf *program = side ? &new : &old;
			put_noise(program, 3 + i * i % 11, seed);
			buf_put(program, "\x48\x8b\x04\x25", 4);
			buf_put_fixed(program, address + (side && address >= 0x10000 ? 0x130 : 0),
			              4);
		}
	}
	assert_in_range(round_trip(&old, &new), 1, 8000 / 4);
}

TEST(new_text_is_compressed_and_noise_does_not_grow)
{
	struct buf nothing = { 0 };
	DR_AUTO(buf_free) struct buf new = { 0 };
	put_prose(&new, 10000, 1);
	assert_in_range(round_trip(&nothing, &new), 1, new.size / 3);
	new.size = 0;
	put_noise(&new, 100000, 1);
	assert_in_range(round_trip(&nothing, &new), 1, 100000 + 16);
	put_noise(&new, 100000, 1);
	assert_in_range(round_trip(&nothing, &new), 1, 100000 + 32);
}

TEST(long_periodic_texts_cross_segments_and_the_reach)
{
	DR_AUTO(buf_free) struct buf old = { 0 };
	DR_AUTO(buf_free) struct buf new = { 0 };
	memset(buf_extend(&old, SEGMENT_BYTES + 1), 0, SEGMENT_BYTES + 1);
	buf_put(&new, old.data, old.size);
	DR_AUTO(buf_free) struct buf period = { 0 };
	put_noise(&period, 4099, 1);
	while (new.size < 2 * REACH_BYTES + SEGMENT_BYTES)
		buf_put(&new, period.data, period.size);
	assert_in_range(round_trip(&old, &new), 1, period.size + 100);
}

TEST(a_stream_that_is_cut_or_padded_is_refused)
{
	DR_AUTO(buf_free) struct buf new = { 0 };
	DR_AUTO(buf_free) struct buf stream = { 0 };
	DR_AUTO(buf_free) struct buf out = { 0 };
	put_prose(&new, 100, 1);
	assert_int_equal(delta_encode_bytes("", 0, new.data, new.size, &stream), DR_OK);
	assert_int_equal(delta_decode_bytes("", 0, stream.data, stream.size / 2, new.size, &out),
	                 DR_MALFORMED);
	buf_put_byte(&stream, 0);
	assert_int_equal(delta_decode_bytes("", 0, stream.data, stream.size, new.size, &out),
	                 DR_MALFORMED);
}

static dr_status fail_to_read(void *context, size_t document, uint64_t offset, void *data,
                              size_t bytes)
{
	(void)context, (void)document, (void)offset, (void)data, (void)bytes;
	return DR_DISK;
}

TEST(a_failed_read_is_passed_on)
{
	DR_AUTO(buf_free) struct buf stream = { 0 };
	DR_AUTO(buf_free) struct buf out = { 0 };
	const char same[] = "the same text on both sides";
	struct memory_text memory;
	struct text broken = { 1, &(uint64_t){ sizeof(same) }, NULL, fail_to_read };
	const struct text *sound = memory_text_init(&memory, same, sizeof(same));
	assert_int_equal(delta_encode(&broken, sound, sink_to_buf(&out)), DR_DISK);
	assert_int_equal(delta_encode(sound, &broken, sink_to_buf(&out)), DR_DISK);

	assert_int_equal(delta_encode(sound, sound, sink_to_buf(&stream)), DR_OK);
	struct delta_decoding decoding = { .old = &broken,
		                           .file = memory_text_init(&memory, stream.data,
		                                                    stream.size),
		                           .stream = { 0, stream.size },
		                           .new_bytes = sizeof(same),
		                           .new = sink_to_buf(&out) };
	assert_int_equal(delta_decode(&decoding), DR_DISK);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_pair_of_tiny_texts_comes_back),
		cmocka_unit_test(random_edits_cost_a_few_bytes_each),
		cmocka_unit_test(reordered_pieces_cost_a_few_bytes_each),
		cmocka_unit_test(moved_addresses_cost_under_two_bits_each),
		cmocka_unit_test(new_text_is_compressed_and_noise_does_not_grow),
		cmocka_unit_test(long_periodic_texts_cross_segments_and_the_reach),
		cmocka_unit_test(a_stream_that_is_cut_or_padded_is_refused),
		cmocka_unit_test(a_failed_read_is_passed_on),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
