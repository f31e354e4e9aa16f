#include "docex/codecs/verifier.h"

#include <sys/param.h>

#include "docex/delta/pages.h"

static dr_status compare(void *context, const void *data, size_t bytes)
{
	struct verifier *verifier = context;
	for (size_t done = 0, held; done < bytes; done += held) {
		if (!span_bytes(verifier->rest))
			return DR_MISFIT;
		const uint8_t *expected;
		dr_status status = window_view(&verifier->window, verifier->rest, &expected, &held);
		if (status != DR_OK)
			return status;
		held = MIN(held, bytes - done);
		size_t same = common_prefix(expected, (const uint8_t *)data + done, held);
		verifier->rest.start += same;
		if (same < held)
			return DR_MISFIT;
	}
	return DR_OK;
}

struct sink verifier_sink(struct verifier *verifier, const struct text *text, struct span span)
{
	*verifier = (struct verifier){ .window.text = text, .rest = span };
	return (struct sink){ verifier, compare };
}

void verifier_free(struct verifier *verifier)
{
	window_free(&verifier->window);
}

dr_status verifier_finish(const struct verifier *verifier, dr_status status)
{
	return status == DR_OK && span_bytes(verifier->rest) ? DR_MISFIT : status;
}
