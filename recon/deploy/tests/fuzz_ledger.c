/* A ledger that is accepted is written back byte for byte. */
#include <string.h>

#include "base/tests/fuzz.h"
#include "recon/deploy/ledger.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	DR_AUTO(ledger_free) struct ledger ledger = { 0 };
	DR_AUTO(buf_free) struct buf again = { 0 };
	struct cursor in = cursor_over(data, size);
	if (ledger_get(&ledger, &in) != DR_OK)
		return 0;
	ledger_put(&ledger, &again);
	REQUIRE(again.size == size && memcmp(again.data, data, size) == 0);
	return 0;
}
