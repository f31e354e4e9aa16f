/* The input's first byte says where it is split. The second part is decoded as a stream against
 * the first, and then encoded as a new text, which must come back. */
#include "base/tests/fuzz.h"
#include "docex/light/light.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (size < 2)
		return 0;
	size_t old_bytes = (size - 2) * data[0] / 255;
	struct memory_text texts[3];
	const struct text *old = memory_text_init(&texts[0], data + 2, old_bytes);
	const struct text *rest =
		memory_text_init(&texts[1], data + 2 + old_bytes, size - 2 - old_bytes);

	DR_AUTO(buf_free) struct buf new = { 0 };
	dr_status status = light_decode(old, rest, data[1], sink_to_buf(&new));
	REQUIRE(status == DR_MALFORMED || (status == DR_OK && new.size == data[1]));

	DR_AUTO(buf_free) struct buf stream = { 0 };
	new.size = 0;
	REQUIRE(light_encode(old, rest, sink_to_buf(&stream)) == DR_OK);
	REQUIRE(light_decode(old, memory_text_init(&texts[2], stream.data, stream.size),
	                     text_bytes(rest), sink_to_buf(&new)) == DR_OK);
	REQUIRE(new.size == text_bytes(rest));
	REQUIRE(!new.size || memcmp(new.data, texts[1].data, new.size) == 0);
	return 0;
}
