#include "docex/codes/checks.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
	BATCH_WORDS = 512
};

static size_t symbol_count(struct check_plan plan)
{
	return howmany(plan.word_count, plan.lanes);
}

static bool is_verbatim(struct check_plan plan)
{
	return symbol_count(plan) <= plan.damage;
}

static size_t sum_count(struct check_plan plan)
{
	return is_verbatim(plan) ? plan.word_count : plan.damage * plan.lanes;
}

/* The field must have room for a position as well as a word. */
static struct field field_for(struct check_plan plan)
{
	unsigned position_bits = is_verbatim(plan) ? 0 : bits_needed(symbol_count(plan) - 1);
	return field_of(MAX(plan.word_bits, position_bits));
}

uint64_t checks_from_array(const void *vector, size_t index)
{
	return ((const uint64_t *)vector)[index];
}

static dr_status add_sums(struct check_plan plan, check_source *source, const void *vector,
                          uint64_t *sums)
{
	if (is_verbatim(plan)) {
		for (size_t i = 0; i < plan.word_count; i++)
			sums[i] ^= source(vector, i);
		return DR_OK;
	}

	struct field field = field_for(plan);
	DR_AUTO(syndrome_stream_free)
	struct syndrome_stream *stream = syndrome_stream_new(&field, plan.damage, plan.lanes);
	if (!stream)
		return DR_NO_MEMORY;
	for (size_t done = 0; done < plan.word_count; done += BATCH_WORDS) {
		uint64_t words[BATCH_WORDS];
		size_t count = MIN(plan.word_count - done, BATCH_WORDS);
		for (size_t i = 0; i < count; i++)
			words[i] = source(vector, done + i);
		syndrome_stream_add(stream, words, count);
	}
	syndrome_stream_finish(stream, sums);
	return DR_OK;
}

dr_status checks_put(struct bit_writer *out, struct check_plan plan, check_source *source,
                     const void *vector)
{
	size_t count = sum_count(plan);
	DR_AUTO(dr_free) uint64_t *sums = calloc(count + 1, sizeof(*sums));
	dr_status status = sums ? add_sums(plan, source, vector, sums) : DR_NO_MEMORY;
	unsigned bits = field_for(plan).bits;
	for (size_t i = 0; status == DR_OK && i < count; i++)
		bits_put(out, sums[i], bits);
	return status;
}

dr_status checks_decode(const struct field *field, struct check_plan plan, const uint64_t *sums,
                        const struct indices *erased, struct syndrome_symbols *fixes)
{
	DR_AUTO(vec_free) struct syndrome_symbols symbols = { 0 };
	for (size_t i = 0; i < erased->count; i++) {
		if (!vec_push(&symbols, (struct syndrome_symbol){ erased->items[i], 0 }))
			return DR_NO_MEMORY;
	}

	/* The errors that one lane finds stay listed, as erasures for the next. */
	for (unsigned lane = 0; lane < plan.lanes; lane++) {
		dr_status status =
			syndrome_decode(field, sums + lane * plan.damage, plan.damage, &symbols);
		if (status != DR_OK)
			return status == DR_STALLED ? DR_MISFIT : status;

		for (size_t i = 0; i < symbols.count; i++) {
			struct syndrome_symbol fix = symbols.items[i];
			if (!fix.value)
				continue;
			if (fix.position >= symbol_count(plan))
				return DR_MISFIT;
			fix.position = fix.position * plan.lanes + lane;
			if (fix.position >= plan.word_count ||
			    bits_needed(fix.value) > plan.word_bits)
				return DR_MISFIT;
			if (!vec_push(fixes, fix))
				return DR_NO_MEMORY;
		}
	}
	return DR_OK;
}

dr_status checks_solve(struct bit_reader *in, struct check_plan plan, check_source *source,
                       const void *guess, const struct indices *erased,
                       struct syndrome_symbols *fixes)
{
	struct field field = field_for(plan);
	size_t count = sum_count(plan);
	DR_AUTO(dr_free) uint64_t *sums = calloc(count + 1, sizeof(*sums));
	if (!sums)
		return DR_NO_MEMORY;
	for (size_t i = 0; i < count; i++)
		sums[i] = bits_get(in, field.bits);
	if (cursor_failed(in->in))
		return DR_MALFORMED;

	dr_status status = add_sums(plan, source, guess, sums);
	if (status != DR_OK)
		return status;
	if (!is_verbatim(plan))
		return checks_decode(&field, plan, sums, erased, fixes);
	for (size_t i = 0; i < count; i++) {
		if (!vec_push(fixes, (struct syndrome_symbol){ i, sums[i] }))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

dr_status checks_mend(struct bit_reader *in, struct check_plan plan, uint64_t *guess,
                      const struct indices *erased)
{
	DR_AUTO(vec_free) struct syndrome_symbols fixes = { 0 };
	dr_status status = checks_solve(in, plan, checks_from_array, guess, erased, &fixes);
	for (size_t i = 0; status == DR_OK && i < fixes.count; i++)
		guess[fixes.items[i].position] ^= fixes.items[i].value;
	return status;
}

bool checks_erase(struct indices *erased, size_t first, size_t last)
{
	if (erased->count)
		first = MAX(first, erased->items[erased->count - 1] + 1);
	for (; first <= last; first++) {
		if (!vec_push(erased, first))
			return false;
	}
	return true;
}
