/* Whatever a peer sends as its sketch, an estimate that comes out is in order. */
#include "base/tests/fuzz.h"
#include "cgk/distance.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct cursor in = cursor_over(data, size);
	struct distance_settings settings = { .metric = cursor_byte(&in) % DISTANCE_METRIC_COUNT };
	settings.their_bytes =
		cursor_bounded(&in, settings.metric == DISTANCE_LZ ? 1 << 16 : UINT64_MAX);
	struct cursor string = cursor_sized(&in);
	settings.our_bytes = cursor_left(&string);

	DR_AUTO(distance_sketch_free) struct distance_sketch *sketch = NULL;
	if (cursor_failed(&in) || distance_sketch_new(&settings, &sketch) != DR_OK)
		return 0;
	distance_sketch_add(sketch, string.next, cursor_left(&string));
	struct estimate distance;
	if (distance_estimate(sketch, &in, &distance) == DR_OK)
		REQUIRE(distance.low <= distance.likely && distance.likely <= distance.high);
	return 0;
}
