#include "base/buf.h"
#include "cmd/common/tests/fuzz_text.h"
#include "cmd/common/words.h"

static void put_quoted(struct buf *out, const char *word)
{
	buf_put(out, " '", 2);
	for (; *word; word++)
		buf_put(out, *word == '\'' ? "''" : word, *word == '\'' ? 2 : 1);
	buf_put_byte(out, '\'');
}

/* Quoting the words and splitting them again changes nothing. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	DR_AUTO(dr_free) char *text = fuzz_text(data, size);
	DR_AUTO(words_free) struct words words = { 0 };
	if (words_split(&words, text) != DR_OK)
		return 0;

	DR_AUTO(buf_free) struct buf quoted = { 0 };
	for (size_t i = 0; i < words.list.count; i++)
		put_quoted(&quoted, words.list.items[i]);
	buf_put_byte(&quoted, '\0');

	DR_AUTO(words_free) struct words again = { 0 };
	REQUIRE(words_split(&again, (const char *)quoted.data) == DR_OK);
	REQUIRE(again.list.count == words.list.count);
	for (size_t i = 0; i < words.list.count; i++)
		REQUIRE(strcmp(words.list.items[i], again.list.items[i]) == 0);
	return 0;
}
