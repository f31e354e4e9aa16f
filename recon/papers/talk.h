/* Carries whole messages between the two ends. */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"

struct talk {
	void *context;
	dr_status (*send)(void *context, const struct buf *message);
	dr_status (*receive)(void *context, struct cursor *message);
};

/* Checks for an earlier lack of memory too. */
DR_MUST_CHECK static inline dr_status talk_send(struct talk talk, const struct buf *message)
{
	return message->failed ? DR_NO_MEMORY : talk.send(talk.context, message);
}

/* Sends a message of one varint. */
DR_MUST_CHECK static inline dr_status talk_send_number(struct talk talk, uint64_t number)
{
	DR_AUTO(buf_free) struct buf message = { 0 };
	buf_put_varint(&message, number);
	return talk_send(talk, &message);
}

/* The message is valid until the next call. */
DR_MUST_CHECK static inline dr_status talk_receive(struct talk talk, struct cursor *message)
{
	return talk.receive(talk.context, message);
}
