#include <stdlib.h>
#include <string.h>

#include "base/os/endian.h"
#include "recon/sketch/cascade.h"

enum {
	LENGTH_BYTES = 4
};

static dr_status verbatim_message_bytes(const struct subroutine_terms *terms, size_t *bytes)
{
	if (terms->most_bytes > CASCADE_MOST_DOCUMENT_BYTES)
		return DR_LIMIT;
	*bytes = LENGTH_BYTES + terms->most_bytes;
	return DR_OK;
}

static dr_status verbatim_open(const struct subroutine_terms *terms, void **state)
{
	size_t *most_bytes = *state = malloc(sizeof(*most_bytes));
	if (!most_bytes)
		return DR_NO_MEMORY;
	*most_bytes = terms->most_bytes;
	return DR_OK;
}

static dr_status verbatim_encode(void *state, const uint8_t *string, size_t bytes, uint8_t *message)
{
	memcpy(message, &(uint32_t){ htole32((uint32_t)bytes) }, LENGTH_BYTES);
	memcpy(message + LENGTH_BYTES, string, bytes);
	memset(message + LENGTH_BYTES + bytes, 0, *(size_t *)state - bytes);
	return DR_OK;
}

static dr_status verbatim_hold(void *state, const uint8_t *string, size_t bytes)
{
	(void)state, (void)string, (void)bytes;
	return DR_OK;
}

static dr_status verbatim_decode(void *state, const uint8_t *message, struct buf *result)
{
	struct cursor in = cursor_over(message, LENGTH_BYTES + *(size_t *)state);
	size_t bytes = cursor_fixed(&in, LENGTH_BYTES);
	if (bytes > cursor_left(&in))
		return DR_MISFIT;
	buf_put(result, in.next, bytes);
	return buf_status(result);
}

const struct subroutine verbatim_subroutine = {
	.message_bytes = verbatim_message_bytes,
	.open = verbatim_open,
	.close = free,
	.encode = verbatim_encode,
	.hold = verbatim_hold,
	.decode = verbatim_decode,
};
