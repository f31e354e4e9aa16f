/* The input's first byte says where it is split. The second part is decoded as a stream against
 * the first, and then encoded as a new text, which must come back. */
#include "base/tests/fuzz.h"
#include "docex/delta/delta.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (size < 2)
		return 0;
	const uint8_t *old = data + 2;
	size_t old_bytes = (size - 2) * data[0] / 255;
	const uint8_t *rest = old + old_bytes;
	size_t rest_bytes = size - 2 - old_bytes;

	DR_AUTO(buf_free) struct buf new = { 0 };
	size_t new_bytes = (size_t)data[1] * 8;
	dr_status status = delta_decode_bytes(old, old_bytes, rest, rest_bytes, new_bytes, &new);
	REQUIRE(status == DR_MALFORMED || (status == DR_OK && new.size == new_bytes));

	DR_AUTO(buf_free) struct buf stream = { 0 };
	new.size = 0;
	REQUIRE(delta_encode_bytes(old, old_bytes, rest, rest_bytes, &stream) == DR_OK);
	REQUIRE(delta_decode_bytes(old, old_bytes, stream.data, stream.size, rest_bytes, &new) ==
	        DR_OK);
	REQUIRE(new.size == rest_bytes && (!rest_bytes || memcmp(new.data, rest, rest_bytes) == 0));
	return 0;
}
