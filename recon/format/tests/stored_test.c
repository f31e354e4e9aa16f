#include <stdio.h>

#include "base/tests/unit.h"
#include "recon/format/envelope.h"
#include "recon/format/scratch.h"

static const struct format sample = { "sample", 'X', 2 };

static void assert_refused(const struct buf *file, size_t bytes, const char *words)
{
	struct cursor in = cursor_over(file->data, bytes);
	struct dr_error error = { 0 };
	assert_int_equal(envelope_open(&sample, &in, NULL, &error), DR_MALFORMED);
	if (!strstr(error.cause, words))
		fail_msg("'%s' lacks '%s'", error.cause, words);
}

TEST(both_ways_of_writing_give_the_same_file)
{
	DR_AUTO(buf_free) struct buf built = { 0 };
	DR_AUTO(buf_free) struct buf streamed = { 0 };
	DR_AUTO(envelope_writer_free) struct envelope_writer writer = { 0 };
	envelope_begin(&built, &sample);
	buf_put(&built, "body", 4);
	envelope_seal(&built);
	assert_int_equal(envelope_start(&writer, &sample, sink_to_buf(&streamed)), DR_OK);
	assert_int_equal(sink_write(writer.body, "body", 4), DR_OK);
	assert_int_equal(envelope_finish(&writer), DR_OK);
	assert_int_equal(streamed.size, built.size);
	assert_memory_equal(streamed.data, built.data, built.size);

	struct cursor in = cursor_over(built.data, built.size);
	assert_int_equal(envelope_open(&sample, &in, NULL, &(struct dr_error){ 0 }), DR_OK);
	assert_int_equal(cursor_left(&in), 4);
	assert_memory_equal(in.next, "body", 4);
}

TEST(every_cut_and_every_changed_byte_gets_its_diagnosis)
{
	DR_AUTO(buf_free) struct buf file = { 0 };
	envelope_begin(&file, &sample);
	buf_put(&file, "a longer body", 13);
	envelope_seal(&file);
	for (size_t at = 0; at < file.size; at++) {
		assert_refused(&file, at, "truncated");
		const char *words = at < ENVELOPE_HEADER_BYTES ? "newer" : "damaged";
		file.data[at] ^= 4;
		assert_refused(&file, file.size,
		               at < ENVELOPE_MAGIC_BYTES ? "not a drecon sample" : words);
		file.data[at] ^= 4;
	}
}

TEST(scratch_reads_back_across_its_file_and_its_memory)
{
	enum {
		BLOCK_WORDS = 1 << 17,
		BLOCKS = 50
	};
	static uint64_t block[BLOCK_WORDS];
	DR_AUTO(scratch_free) struct scratch scratch = { 0 };
	scratch_init(&scratch, P_tmpdir, &(struct dr_error){ 0 });
	for (uint64_t word = 0; word < (uint64_t)BLOCKS * BLOCK_WORDS;) {
		for (size_t i = 0; i < BLOCK_WORDS; i++)
			block[i] = word++;
		assert_int_equal(sink_write(scratch.sink, block, sizeof(block)), DR_OK);
	}
	assert_in_range(scratch.tail.size, 1, scratch.bytes / 2);
	for (uint64_t border = BLOCK_WORDS; border < (uint64_t)BLOCKS * BLOCK_WORDS;
	     border += BLOCK_WORDS) {
		uint64_t pair[2];
		assert_int_equal(text_read(&scratch.text,
		                           (struct span){ border * 8 - 8, border * 8 + 8 },
		                           (uint8_t *)pair),
		                 DR_OK);
		assert_int_equal(pair[0], border - 1);
		assert_int_equal(pair[1], border);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(both_ways_of_writing_give_the_same_file),
		cmocka_unit_test(every_cut_and_every_changed_byte_gets_its_diagnosis),
		cmocka_unit_test(scratch_reads_back_across_its_file_and_its_memory),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
