#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "docex/ims/ims.h"
#include "docex/ims/tests/strings.h"
#include "docex/stream.h"

/* A text in memory that counts what is read of it. */
struct counted {
	struct text text;
	const struct buf *string;
	uint64_t end, read_bytes;
};

static dr_status read_counted(void *context, size_t document, uint64_t offset, void *data,
                              size_t bytes)
{
	(void)document;
	struct counted *counted = context;
	counted->read_bytes += bytes;
	memcpy(data, counted->string->data + offset, bytes);
	return DR_OK;
}

static const struct text *count_reads(struct counted *counted, const struct buf *string)
{
	*counted = (struct counted){
		{ 1, &counted->end, counted, read_counted }, string, string->size, 0
	};
	return &counted->text;
}

static const struct indices *the_only_document(void)
{
	static const size_t first = 0;
	static const struct indices only = { (size_t *)&first, 1, 1 };
	return &only;
}

static dr_status exchange(const struct buf *sent, struct ims_source source,
                          struct ims_budget budget)
{
	struct memory_text memory;
	const struct text *text = memory_text_init(&memory, sent->data, sent->size);
	struct ims_shape shape;
	struct ims_root root = { .bytes = sent->size };
	DR_AUTO(ims_free) struct ims *ims = NULL;
	assert_int_equal(ims_shape_for(text, budget, budget.cuts, &shape), DR_OK);
	assert_int_equal(ims_new(&shape, &ims), DR_OK);
	assert_int_equal(ims_add(ims, text, (struct span){ 0, sent->size }, 0, &root.hash), DR_OK);
	DR_AUTO(dr_free) uint8_t *tables = malloc(ims_shape_bytes(&shape));
	assert_int_equal(ims_write(ims, tables), DR_OK);

	DR_AUTO(patchwork_free) struct patchwork rebuilt = { 0 };
	DR_AUTO(buf_free) struct buf result = { 0 };
	ims_clear(ims);
	dr_status status = ims_recover(ims, tables, &root, 1, source, &rebuilt);
	if (status == DR_OK) {
		assert_int_equal(patchwork_append_to(&rebuilt, &result), DR_OK);
		assert_true(string_equal(&result, sent));
	}
	return status;
}

static void an_insertion_takes_two_cuts_and_its_length(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 40; seed++) {
		uint64_t random = seed;
		DR_AUTO(buf_free) struct buf held = string_new(TEXTURE_RANDOM, 50000, &random);
		DR_AUTO(buf_free) struct buf sent = string_copy(&held);
		size_t added = 1000 + random_below(&random, seed % 8 ? 3000 : 100000);
		string_splice(&sent, random_below(&random, 40000), 5000, added, &random);
		struct counted counted;
		struct ims_source source = { count_reads(&counted, &held), the_only_document() };
		if (exchange(&sent, source, (struct ims_budget){ 2, added }) != DR_OK ||
		    exchange(&sent, source, (struct ims_budget){ 2, added / 2 }) != DR_MISFIT)
			fail_msg("seed %ju", (uintmax_t)seed);
	}
}

static void current_documents_are_searched_as_a_last_resort(void **state)
{
	(void)state;
	uint64_t random = 1;
	DR_AUTO(buf_free) struct buf held = string_new(TEXTURE_RANDOM, 50000, &random);
	DR_AUTO(buf_free) struct buf sent = string_copy(&held);
	string_edit(&sent, 3, &random);
	struct counted counted;
	struct ims_source source = { count_reads(&counted, &held), &(struct indices){ 0 } };
	assert_int_equal(exchange(&sent, source, (struct ims_budget){ 3, 0 }), DR_OK);
}

/* A search of the whole text at each of the 17 levels would read it 34 times. */
static void the_receiver_reads_its_text_only_a_few_times(void **state)
{
	(void)state;
	for (enum texture texture = 0; texture < TEXTURE_COUNT; texture++) {
		uint64_t random = 2;
		DR_AUTO(buf_free) struct buf sent = string_new(texture, 4 << 20, &random);
		DR_AUTO(buf_free) struct buf held = string_copy(&sent);
		string_edit(&held, 10, &random);
		struct counted counted;
		struct ims_source source = { count_reads(&counted, &held), the_only_document() };
		assert_int_equal(exchange(&sent, source, (struct ims_budget){ 10, 0 }), DR_OK);
		assert_in_range(counted.read_bytes / held.size, 1, 14);
	}
}

static void measuring_counts_places_and_new_bytes(void **state)
{
	(void)state;
	uint64_t random = 3;
	DR_AUTO(buf_free) struct buf held = string_new(TEXTURE_RANDOM, 1 << 20, &random);
	DR_AUTO(buf_free) struct buf sent = string_copy(&held);
	string_edit(&sent, 30, &random);
	string_splice(&sent, 5000, 0, 10000, &random);
	struct counted ours, theirs;
	struct ims_source source = { count_reads(&theirs, &held), the_only_document() };
	struct ims_budget budget;
	assert_int_equal(
		ims_measure(count_reads(&ours, &sent), the_only_document(), source, 3, &budget),
		DR_OK);
	assert_in_range(budget.cuts, 28, 33);
	assert_in_range(budget.new_bytes, 10000 - 32, 10000 + 32);
}

static void a_shape_survives_writing_and_nonsense_does_not(void **state)
{
	(void)state;
	struct ims_shape shape, read;
	struct text strings = { .document_count = 1, .ends = &(uint64_t){ 1000000 } };
	DR_AUTO(buf_free) struct buf out = { 0 };
	assert_int_equal(ims_shape_for(&strings, (struct ims_budget){ 5, 500 }, 9, &shape), DR_OK);
	ims_shape_put(&shape, &out);
	struct cursor in = cursor_over(out.data, out.size);
	ims_shape_get(&in, 9, &read);
	assert_int_equal(cursor_finish(&in), DR_OK);
	assert_int_equal(read.hash_bytes, shape.hash_bytes);
	assert_int_equal(ims_shape_reach(&read), 1 << 20);
	assert_memory_equal(read.capacities, shape.capacities, sizeof(shape.capacities));

	for (size_t field = 0; field < 3; field++) {
		out.data[field] ^= 0x40;
		in = cursor_over(out.data, out.size);
		ims_shape_get(&in, 9, &read);
		assert_true(cursor_failed(&in));
		out.data[field] ^= 0x40;
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_insertion_takes_two_cuts_and_its_length),
		cmocka_unit_test(current_documents_are_searched_as_a_last_resort),
		cmocka_unit_test(the_receiver_reads_its_text_only_a_few_times),
		cmocka_unit_test(measuring_counts_places_and_new_bytes),
		cmocka_unit_test(a_shape_survives_writing_and_nonsense_does_not),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
