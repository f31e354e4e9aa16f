#include "lib/result.h"

#include <stdlib.h>

drecon_status result_status(dr_status status)
{
	switch (status) {
	case DR_OK:
		return DRECON_OK;
	case DR_NO_MEMORY:
		return DRECON_NO_MEMORY;
	case DR_LIMIT:
		return DRECON_LIMIT;
	case DR_MISFIT:
		return DRECON_MISFIT;
	case DR_STALLED:
		return DRECON_STALLED;
	default:
		return DRECON_MALFORMED;
	}
}

drecon_status result_hand_over(dr_status status, struct buf *buf, struct drecon_bytes *result)
{
	if (status == DR_OK)
		status = buf_status(buf);
	if (status != DR_OK)
		buf_free(buf);
	*result = (struct drecon_bytes){ buf->data, buf->size };
	*buf = (struct buf){ 0 };
	return result_status(status);
}

void drecon_bytes_free(struct drecon_bytes *bytes)
{
	free(bytes->data);
	*bytes = (struct drecon_bytes){ 0 };
}

const char *drecon_status_text(drecon_status status)
{
	static const char *const texts[] = {
		[DRECON_OK] = "done",
		[DRECON_NO_MEMORY] = "out of memory",
		[DRECON_LIMIT] = "past a limit",
		[DRECON_MALFORMED] = "the message is damaged, of another kind, or too new",
		[DRECON_MISFIT] = "the message does not fit what it was applied to",
		[DRECON_STALLED] = "the table holds more than it can list",
	};
	return (size_t)status < sizeof(texts) / sizeof(*texts) ? texts[status] : "unknown status";
}
