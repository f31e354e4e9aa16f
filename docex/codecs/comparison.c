#include "docex/codecs/comparison.h"

#include <sys/param.h>

#include "docex/delta/pages.h"

static dr_status compare(void *context, const void *data, size_t bytes)
{
	struct comparison *comparison = context;
	for (size_t done = 0, held; done < bytes; done += held) {
		if (!span_bytes(comparison->rest))
			return DR_MISFIT;
		const uint8_t *expected;
		dr_status status =
			window_view(&comparison->window, comparison->rest, &expected, &held);
		if (status != DR_OK)
			return status;
		held = MIN(held, bytes - done);
		size_t same = common_prefix(expected, (const uint8_t *)data + done, held);
		comparison->rest.start += same;
		if (same < held)
			return DR_MISFIT;
	}
	return DR_OK;
}

struct sink compare_with(struct comparison *comparison, const struct text *text, struct span span)
{
	*comparison = (struct comparison){ .window.text = text, .rest = span };
	return (struct sink){ comparison, compare };
}

void comparison_free(struct comparison *comparison)
{
	window_free(&comparison->window);
}

dr_status comparison_finish(const struct comparison *comparison, dr_status status)
{
	return status == DR_OK && span_bytes(comparison->rest) ? DR_MISFIT : status;
}
