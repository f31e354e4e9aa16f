/* How two ends find each other, and agree on a version. */
#include <string.h>
#include <sys/param.h>

#include "recon/wire/wire.h"

/* No text that a login shell prints has a NUL, and an echo of ours is not taken for theirs. */
#define CLIENT_GREETING "\0drecon?"
#define SERVER_GREETING "\0drecon!"

enum {
	GREETING_BYTES = sizeof(CLIENT_GREETING) - 1,
	MOST_BANNER_BYTES = 1 << 20,
	QUOTED_BYTES = 120,
};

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
		dr_status status = wire_read_more(wire);
		if (status != DR_OK)
			return status == DR_LINK ? fail_to_greet(wire) : status;
	}
}

static unsigned oldest_version(const struct wire *wire)
{
	return wire->needs_newest ? WIRE_NEWEST_VERSION : WIRE_OLDEST_VERSION;
}

dr_status wire_await_greeting(struct wire *wire)
{
	if (wire->version)
		return DR_OK;
	dr_status status = find_greeting(wire, SERVER_GREETING, 1);
	if (status != DR_OK)
		return status;
	wire->greeted_us = wire_now_us(wire);
	wire->version = wire->in.data[wire->in_used++];
	if (oldest_version(wire) <= wire->version && wire->version <= WIRE_NEWEST_VERSION)
		return DR_OK;
	wire->version = MAX(wire->version, 1U); /* it did greet us */
	wire->broken = true;
	if (wire->needs_newest)
		return dr_fail(wire->error, DR_INCOMPATIBLE, NULL,
		               "the far end's drecon is too old for %s; update it, as "
		               "'drecon install-remote' does",
		               wire->needs_newest);
	return dr_fail(wire->error, DR_INCOMPATIBLE, NULL,
	               "the far end speaks none of versions %d to %d of the protocol",
	               WIRE_OLDEST_VERSION, WIRE_NEWEST_VERSION);
}

/* The capabilities leave with the greeting, so that they cost no round trip. */
static dr_status send_greeting(struct wire *wire)
{
	DR_AUTO(buf_free) struct buf value = { 0 };
	buf_put_varint(&value, CAPABILITIES_OF_THIS_BUILD);
	dr_status status = wire_attach(wire, FIELD_CAPABILITIES, &value);
	return status == DR_OK ? wire_flush(wire) : status;
}

static dr_status answer_greeting(struct wire *wire)
{
	dr_status status = find_greeting(wire, CLIENT_GREETING, 2);
	if (status != DR_OK)
		return status;
	unsigned oldest = wire->in.data[wire->in_used++];
	unsigned newest = wire->in.data[wire->in_used++];
	unsigned chosen = MIN(newest, (unsigned)WIRE_NEWEST_VERSION);
	wire->version = chosen >= oldest ? chosen : 0;
	buf_put(&wire->out, SERVER_GREETING, GREETING_BYTES);
	buf_put_byte(&wire->out, (uint8_t)wire->version);
	if (wire->version)
		return send_greeting(wire);

	status = wire_flush(wire);
	if (status != DR_OK)
		return status;
	return dr_fail(wire->error, DR_INCOMPATIBLE, NULL,
	               "the client speaks versions %u to %u of the protocol, and we speak %d to %d",
	               oldest, newest, WIRE_OLDEST_VERSION, WIRE_NEWEST_VERSION);
}

dr_status wire_greet(struct wire *wire)
{
	if (!wire->is_client)
		return answer_greeting(wire);
	buf_put(&wire->out, CLIENT_GREETING, GREETING_BYTES);
	buf_put_byte(&wire->out, (uint8_t)oldest_version(wire));
	buf_put_byte(&wire->out, WIRE_NEWEST_VERSION);
	wire->speaking = true;
	return send_greeting(wire);
}
