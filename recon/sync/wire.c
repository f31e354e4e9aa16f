#include "recon/sync/wire.h"

#include <string.h>
#include <sys/param.h>

enum {
	MOST_FIELD_BYTES = 16 << 20, /* of one message; a subset of all entries fits */
	READ_BYTES = 256 << 10,
	FLUSH_BYTES = 16 << 10,
	MOST_HEADER_BYTES = 6,
	/* Even the smallest pipe takes this much from an end whose turn it is not. */
	OUT_OF_TURN_BYTES = 2048,
};

void wire_free(struct wire *wire)
{
	buf_free(&wire->in);
	buf_free(&wire->out);
	buf_free(&wire->fields);
}

uint64_t wire_now_us(const struct wire *wire)
{
	return wire->host->monotonic_us(wire->host->context);
}

static dr_status write_bytes(struct wire *wire, const void *data, size_t bytes)
{
	const struct recon_channel *channel = &wire->host->channel;
	uint64_t start_us = wire_now_us(wire);
	dr_status status = wire->broken ? DR_LINK : channel->write(channel->context, data, bytes);
	wire->written_us = wire_now_us(wire);
	wire->blocked_us += wire->written_us - start_us;
	wire->broken = status != DR_OK;
	wire->sent_bytes += status == DR_OK ? bytes : 0;
	return status;
}

dr_status wire_flush(struct wire *wire)
{
	dr_status status = buf_status(&wire->out);
	if (status != DR_OK || !wire->out.size)
		return status;
	if (!wire->spoke_us)
		wire->spoke_us = wire_now_us(wire);
	status = write_bytes(wire, wire->out.data, wire->out.size);
	wire->out.size = 0;
	return status;
}

dr_status wire_show_life(struct wire *wire)
{
	static const uint8_t alive[] = { MESSAGE_ALIVE, 0 };
	if (!wire->alive_us || wire->broken ||
	    wire_now_us(wire) - wire->written_us < wire->alive_us)
		return DR_OK;
	return write_bytes(wire, alive, sizeof(alive));
}

dr_status wire_queue(struct wire *wire, enum message type, const struct buf *body)
{
	static const struct buf empty = { 0 };
	body = body ? body : &empty;
	if (body->failed)
		return DR_NO_MEMORY;
	if (body->size > WIRE_MOST_MESSAGE_BYTES)
		return dr_fail(wire->error, DR_LIMIT, NULL, "a message would have over %d bytes",
		               WIRE_MOST_MESSAGE_BYTES);
	buf_put_byte(&wire->out, (uint8_t)type);
	buf_put_sized(&wire->out, body->data, body->size);
	return wire->speaking && wire->out.size >= FLUSH_BYTES ? wire_flush(wire)
	                                                       : buf_status(&wire->out);
}

dr_status wire_send(struct wire *wire, enum message type, const struct buf *body)
{
	if (!wire->speaking)
		wire->spoke_us = 0;
	wire->speaking = true;
	return wire_queue(wire, type, body);
}

/* Fields travel as the body of an ALIVE, which version 1 ignores. So a client can send them before
 * it knows the server's version. */
dr_status wire_attach(struct wire *wire, enum wire_field field, const struct buf *value)
{
	if (wire->version == WIRE_OLDEST_VERSION)
		return DR_OK;
	DR_AUTO(buf_free) struct buf body = { 0 };
	buf_put_varint(&body, field);
	if (value)
		buf_put(&body, value->data, value->size);
	return value && value->failed ? DR_NO_MEMORY : wire_queue(wire, MESSAGE_ALIVE, &body);
}

bool wire_find_field(const struct wire *wire, enum wire_field field, struct cursor *value)
{
	if (!wire->fields.size)
		return false;
	for (struct cursor in = cursor_over(wire->fields.data, wire->fields.size);
	     cursor_left(&in);) {
		*value = cursor_sized(&in);
		if (cursor_varint(value) == field && !cursor_failed(value))
			return true;
	}
	return false;
}

bool wire_send_error(struct wire *wire, const struct buf *body)
{
	if (wire->out.failed)
		buf_free(&wire->out);
	if (!wire->speaking && wire->out.size > OUT_OF_TURN_BYTES)
		wire->out.size = 0;
	return wire_queue(wire, MESSAGE_ERROR, body) == DR_OK && wire_flush(wire) == DR_OK;
}

static struct cursor unread(const struct wire *wire)
{
	return cursor_over(wire->in.size ? wire->in.data + wire->in_used : (const uint8_t *)"",
	                   wire->in.size - wire->in_used);
}

dr_status wire_read_more(struct wire *wire)
{
	struct buf *in = &wire->in;
	if (wire->in_used) {
		memmove(in->data, in->data + wire->in_used, in->size - wire->in_used);
		in->size -= wire->in_used;
		wire->in_used = 0;
	}
	uint8_t *room = buf_extend(in, READ_BYTES);
	if (!room)
		return DR_NO_MEMORY;

	const struct recon_channel *channel = &wire->host->channel;
	size_t bytes = 0;
	dr_status status = channel->read(channel->context, room, READ_BYTES, &bytes);
	bytes = status == DR_OK ? bytes : 0;
	in->size -= READ_BYTES - bytes;
	wire->received_bytes += bytes;
	return status;
}

static dr_status read_message(struct wire *wire, enum message *type, struct cursor *body)
{
	for (;;) {
		struct cursor in = unread(wire);
		size_t have = cursor_left(&in);
		*type = cursor_byte(&in);
		uint64_t bytes = cursor_varint(&in);
		if (cursor_failed(&in) ? have >= MOST_HEADER_BYTES
		                       : bytes > WIRE_MOST_MESSAGE_BYTES)
			return dr_fail(wire->error, DR_MALFORMED, NULL,
			               "the far end announced a message of over %d bytes",
			               WIRE_MOST_MESSAGE_BYTES);
		if (have && *type >= MESSAGE_TYPE_COUNT)
			return wire_refuse(wire, *type);
		if (!cursor_failed(&in) && bytes <= cursor_left(&in)) {
			*body = cursor_over(cursor_take(&in, bytes), bytes);
			wire->in_used += have - cursor_left(&in);
			return DR_OK;
		}
		dr_status status = wire_read_more(wire);
		if (status == DR_OK)
			status = wire_show_life(wire);
		if (status != DR_OK)
			return status;
	}
}

static dr_status take_field(struct wire *wire, struct cursor body)
{
	if (!cursor_left(&body) || wire->version == WIRE_OLDEST_VERSION)
		return DR_OK;
	if (wire->fields.size + cursor_left(&body) > MOST_FIELD_BYTES)
		return DR_MALFORMED;
	buf_put_sized(&wire->fields, body.next, cursor_left(&body));
	if (cursor_varint(&body) == FIELD_CAPABILITIES &&
	    cursor_require(&body, !wire->knows_capabilities)) {
		wire->capabilities = cursor_varint(&body) & CAPABILITIES_OF_THIS_BUILD;
		wire->knows_capabilities = true;
	}
	return cursor_failed(&body) ? DR_MALFORMED : buf_status(&wire->fields);
}

static dr_status listen(struct wire *wire, enum message *type, struct cursor *body)
{
	dr_status status = wire_await_greeting(wire);
	wire->fields.size = 0;
	while (status == DR_OK) {
		status = read_message(wire, type, body);
		if (status != DR_OK || *type > MESSAGE_EVENT)
			break;
		status = *type == MESSAGE_ALIVE
		                 ? take_field(wire, *body)
		                 : wire->take_out_of_band(wire->context, *type, body);
	}
	return status;
}

dr_status wire_receive(struct wire *wire, enum message *type, struct cursor *body)
{
	if (wire->speaking) {
		dr_status status = wire_flush(wire);
		if (status != DR_OK)
			return status;
		wire->speaking = false;
		wire->heard_us = 0;
		wire->round_trips++;
	}
	dr_status status = listen(wire, type, body);
	wire->knows_capabilities = true;
	if (!wire->heard_us)
		wire->heard_us = wire_now_us(wire);
	return status;
}

dr_status wire_refuse(struct wire *wire, enum message type)
{
	return dr_fail(wire->error, DR_MALFORMED, NULL,
	               "the far end sent a message of type %u out of place", (unsigned)type);
}

dr_status wire_expect(struct wire *wire, enum message type, struct cursor *body)
{
	enum message found;
	dr_status status = wire_receive(wire, &found, body);
	return status == DR_OK && found != type ? wire_refuse(wire, found) : status;
}

dr_status wire_hear_last_words(struct wire *wire)
{
	enum message type;
	struct cursor body;
	dr_status status = DR_OK;
	while (status == DR_OK)
		status = listen(wire, &type, &body);
	return status == DR_INCOMPATIBLE || wire->error->remote ? status : DR_LINK;
}
