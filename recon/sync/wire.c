#include "recon/sync/wire.h"

#include <string.h>
#include <sys/param.h>

/* No text that a login shell prints has a NUL, and an echo of ours is not taken for theirs. */
#define CLIENT_GREETING "\0drecon?"
#define SERVER_GREETING "\0drecon!"

enum {
	GREETING_BYTES = sizeof(CLIENT_GREETING) - 1,
	MOST_BANNER_BYTES = 1 << 20,
	QUOTED_BYTES = 120,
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

/* Memory grows with what arrives, never with what a header claims. */
static dr_status read_more(struct wire *wire)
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

static dr_status fail_to_greet(struct wire *wire)
{
	size_t length = MIN(wire->in.size, (size_t)QUOTED_BYTES);
	char *text = (char *)wire->in.data;
	while (length && (text[length - 1] == '\n' || text[length - 1] == '\r'))
		length--;
	for (size_t i = 0; i < length; i++)
		text[i] = text[i] ? text[i] : '?';
	if (!length)
		return dr_fail(wire->error, DR_INCOMPATIBLE, NULL, "the far end never greeted us");
	return dr_fail(wire->error, DR_INCOMPATIBLE, NULL,
	               "the far end sent no greeting, but this text: \"%.*s\"", (int)length, text);
}

/* Reads past `greeting`, and makes sure of the `extra` bytes after it. Only a server's greeting
 * may come after other text. */
static dr_status find_greeting(struct wire *wire, const char *greeting, size_t extra)
{
	size_t most_skipped = wire->is_client ? MOST_BANNER_BYTES : 0;
	for (size_t start = 0;;) {
		for (; start < wire->in.size; start++)
			if (memcmp(wire->in.data + start, greeting,
			           MIN(wire->in.size - start, (size_t)GREETING_BYTES)) == 0)
				break;
		if (start > most_skipped)
			return fail_to_greet(wire);
		if (wire->in.size >= start + GREETING_BYTES + extra) {
			wire->in_used = start + GREETING_BYTES;
			return DR_OK;
		}
		dr_status status = read_more(wire);
		if (status != DR_OK)
			return status == DR_LINK ? fail_to_greet(wire) : status;
	}
}

dr_status wire_await_greeting(struct wire *wire)
{
	if (wire->version)
		return DR_OK;
	dr_status status = find_greeting(wire, SERVER_GREETING, 1);
	if (status != DR_OK)
		return status;
	wire->version = wire->in.data[wire->in_used++];
	if (wire->version == WIRE_VERSION)
		return DR_OK;
	wire->version = MAX(wire->version, 1U); /* it did greet us */
	wire->broken = true;
	return dr_fail(wire->error, DR_INCOMPATIBLE, NULL,
	               "the far end does not speak version %d of the protocol", WIRE_VERSION);
}

dr_status wire_greet(struct wire *wire)
{
	if (wire->is_client) {
		buf_put(&wire->out, CLIENT_GREETING, GREETING_BYTES);
		buf_put_byte(&wire->out,
		             WIRE_VERSION); /* the oldest and the newest that we speak */
		buf_put_byte(&wire->out, WIRE_VERSION);
		wire->speaking = true;
		return wire_flush(wire);
	}

	dr_status status = find_greeting(wire, CLIENT_GREETING, 2);
	if (status != DR_OK)
		return status;
	unsigned oldest = wire->in.data[wire->in_used++];
	unsigned newest = wire->in.data[wire->in_used++];
	wire->version = oldest <= WIRE_VERSION && WIRE_VERSION <= newest ? WIRE_VERSION : 0;
	buf_put(&wire->out, SERVER_GREETING, GREETING_BYTES);
	buf_put_byte(&wire->out, (uint8_t)wire->version);
	status = wire_flush(wire);
	if (status == DR_OK && !wire->version)
		return dr_fail(
			wire->error, DR_INCOMPATIBLE, NULL,
			"the client speaks versions %u to %u of the protocol, and we speak %d",
			oldest, newest, WIRE_VERSION);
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
		if (have && *type > MESSAGE_DONE)
			return wire_refuse(wire, *type);
		if (!cursor_failed(&in) && bytes <= cursor_left(&in)) {
			*body = cursor_over(cursor_take(&in, bytes), bytes);
			wire->in_used += have - cursor_left(&in);
			return DR_OK;
		}
		dr_status status = read_more(wire);
		if (status == DR_OK)
			status = wire_show_life(wire);
		if (status != DR_OK)
			return status;
	}
}

static dr_status listen(struct wire *wire, enum message *type, struct cursor *body)
{
	dr_status status = wire_await_greeting(wire);
	while (status == DR_OK) {
		status = read_message(wire, type, body);
		if (status != DR_OK || *type > MESSAGE_EVENT)
			break;
		if (*type != MESSAGE_ALIVE)
			status = wire->take_aside(wire->context, *type, body);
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
