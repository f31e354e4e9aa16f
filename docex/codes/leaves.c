#include "docex/codes/leaves.h"

#include <sys/param.h>

struct words {
	struct bytes bytes;
	size_t word_bytes;
};

static struct words words_of(struct bytes bytes, size_t leaf_bytes)
{
	return (struct words){ bytes, MIN(leaf_bytes, sizeof(uint64_t)) };
}

static struct check_plan plan_for(struct words words, size_t leaf_bytes, size_t damage)
{
	return (struct check_plan){ .word_count = howmany(words.bytes.size, words.word_bytes),
		                    .word_bits = 8 * words.word_bytes,
		                    .lanes = leaf_bytes / words.word_bytes,
		                    .damage = damage };
}

static uint64_t word_at(const void *vector, size_t index)
{
	const struct words *words = vector;
	size_t start = index * words->word_bytes;
	size_t bytes = MIN(words->word_bytes, words->bytes.size - start);
	if (bytes == sizeof(uint64_t))
		return bytes_word_at(words->bytes, start);
	struct cursor in = cursor_over(words->bytes.data + start, bytes);
	return cursor_fixed(&in, bytes);
}

dr_status leaves_put(struct bit_writer *out, struct bytes original, size_t leaf_bytes,
                     size_t damage)
{
	struct words words = words_of(original, leaf_bytes);
	return checks_put(out, plan_for(words, leaf_bytes, damage), word_at, &words);
}

dr_status leaves_mend(struct bit_reader *in, uint8_t *estimate, size_t estimate_bytes,
                      size_t leaf_bytes, size_t damage, const struct indices *blanks)
{
	struct words words = words_of((struct bytes){ estimate, estimate_bytes }, leaf_bytes);
	DR_AUTO(vec_free) struct syndrome_symbols fixes = { 0 };
	dr_status status = checks_solve(in, plan_for(words, leaf_bytes, damage), word_at, &words,
	                                blanks, &fixes);
	for (size_t i = 0; status == DR_OK && i < fixes.count; i++) {
		struct syndrome_symbol fix = fixes.items[i];
		for (size_t at = fix.position * words.word_bytes; fix.value && at < estimate_bytes;
		     at++) {
			estimate[at] ^= (uint8_t)fix.value;
			fix.value >>= 8;
		}
	}
	return status;
}
