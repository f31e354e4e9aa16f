/* Whatever two sketches hold, the estimate stays within what their key counts allow. */
#include "base/tests/fuzz.h"
#include "iblt/estimator.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct cursor in = cursor_over(data, size);
	struct estimator a, b;
	estimator_get(&a, &in);
	estimator_get(&b, &in);
	uint64_t estimate = estimator_difference(&a, &b);
	REQUIRE(estimate == estimator_difference(&b, &a));
	REQUIRE(estimate <= a.key_count + b.key_count);
	REQUIRE(estimate + a.key_count >= b.key_count && estimate + b.key_count >= a.key_count);
	return 0;
}
