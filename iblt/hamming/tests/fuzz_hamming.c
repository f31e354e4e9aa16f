/* Whatever the cells hold, listing ends, and gives only rising positions within the shape. */
#include "base/tests/fuzz.h"
#include "base/vec.h"
#include "iblt/hamming/sketch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct cursor in = cursor_over(data, size);
	struct hamming_shape shape = { .positions = cursor_varint(&in) };
	shape.capacity = cursor_varint(&in);
	DR_AUTO(hamming_free) struct hamming_sketch *sketch = NULL;
	DR_AUTO(vec_free) struct hamming_differences found = { 0 };
	if (hamming_read(&shape, &in, &sketch) != DR_OK)
		return 0;
	dr_status status = hamming_list(sketch, &found);
	REQUIRE(status == DR_OK || status == DR_STALLED);
	for (size_t i = 0; i < found.count; i++) {
		REQUIRE(found.items[i].position < shape.positions);
		REQUIRE(!i || found.items[i - 1].position < found.items[i].position);
	}
	return 0;
}
