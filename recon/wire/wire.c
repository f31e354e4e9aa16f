#include "recon/wire/wire.h"

#include <sys/param.h>

#include "base/bits.h"

enum {
	MOST_FIELD_BYTES = 16 << 20, /* of one message; a subset of all entries fits */
	FLUSH_BYTES = 16 << 10,
	MOST_HEADER_BYTES = 6,
	/* Even the smallest pipe takes this much from an end whose turn it is not. */
	OUT_OF_TURN_BYTES = 2048,
	MOST_QUESTIONS = 3, /* one of each kind */
	AGE_UNIT_US = 100,
};

struct wire wire_over(const struct recon_host *host, bool is_client)
{
	return (struct wire){ .host = host, .is_client = is_client };
}

void wire_free(struct wire *wire)
{
	buf_free(&wire->in);
	buf_free(&wire->out);
	buf_free(&wire->fields);
	buf_free(&wire->rules.text);
}

dr_status wire_post(struct wire *wire, enum message type, const struct buf *body)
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
	return buf_status(&wire->out);
}

dr_status wire_queue(struct wire *wire, enum message type, const struct buf *body)
{
	dr_status status = wire_post(wire, type, body);
	return status == DR_OK && wire->speaking && wire->out.size >= FLUSH_BYTES ? wire_flush(wire)
	                                                                          : status;
}

void wire_take_turn(struct wire *wire)
{
	if (!wire->speaking)
		wire->spoke_us = 0;
	wire->speaking = true;
}

dr_status wire_send(struct wire *wire, enum message type, const struct buf *body)
{
	wire_take_turn(wire);
	return wire_queue(wire, type, body);
}

dr_status wire_send_now(struct wire *wire, enum message type, const struct buf *body)
{
	dr_status status = wire_send(wire, type, body);
	return status == DR_OK ? wire_flush(wire) : status;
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
	if (wire->out.failed && wire->out_used)
		return false;
	if (wire->out.failed)
		buf_free(&wire->out);
	if (!wire->speaking && wire->out.size > OUT_OF_TURN_BYTES)
		wire->out.size = 0;
	return wire_queue(wire, MESSAGE_ERROR, body) == DR_OK && wire_flush(wire) == DR_OK;
}

/* Takes a message of any type from what has been read, if all of it is there. */
static dr_status parse_message(struct wire *wire, struct message_in *message, bool *is_whole)
{
	size_t have = wire->in.size - wire->in_used;
	struct cursor in = cursor_over(have ? wire->in.data + wire->in_used : NULL, have);
	message->type = cursor_byte(&in);
	uint64_t bytes = cursor_varint(&in);
	if (cursor_failed(&in) ? have >= MOST_HEADER_BYTES : bytes > WIRE_MOST_MESSAGE_BYTES)
		return dr_fail(wire->error, DR_MALFORMED, NULL,
		               "the far end announced a message of over %d bytes",
		               WIRE_MOST_MESSAGE_BYTES);
	if (message->type >= MESSAGE_TYPE_COUNT)
		return wire_refuse(wire, message->type);

	*is_whole = !cursor_failed(&in) && bytes <= cursor_left(&in);
	if (*is_whole) {
		message->body = cursor_over(cursor_take(&in, bytes), bytes);
		wire->in_used += have - cursor_left(&in);
	}
	arrival_meter_note(&wire->arrivals, *is_whole, have > 0);
	return DR_OK;
}

static dr_status take_field(struct wire *wire, struct cursor body)
{
	if (!cursor_left(&body) || wire->version == WIRE_OLDEST_VERSION)
		return DR_OK;
	struct cursor value = body;
	uint64_t field = cursor_varint(&value);
	if (field == FIELD_ARRIVALS && wire_can(wire, CAPABILITY_LANES)) {
		link_estimator_take_arrivals(&wire->link, &value);
	} else if (field == FIELD_CAPABILITIES) {
		cursor_require(&value, !wire->knows_capabilities);
		wire->capabilities = cursor_varint(&value) & CAPABILITIES_OF_THIS_BUILD;
		wire->knows_capabilities = true;
	} else if (cursor_require(&value,
	                          wire->fields.size + cursor_left(&body) <= MOST_FIELD_BYTES)) {
		buf_put_sized(&wire->fields, body.next, cursor_left(&body));
	}
	return cursor_failed(&value) ? DR_MALFORMED : buf_status(&wire->fields);
}

static bool is_question(enum message type)
{
	return type == MESSAGE_META_OFFER || type == MESSAGE_PROOF_WANT ||
	       type == MESSAGE_LIKENESS_WANT;
}

/* Sets `has_latest` if it is for the caller. */
static dr_status route(struct wire *wire, struct message_in *message)
{
	if (message->type == MESSAGE_ALIVE)
		return take_field(wire, message->body);
	if (message->type <= MESSAGE_EVENT)
		return wire->out_of_band.take(wire->out_of_band.context, message);

	wire->knows_capabilities = true;
	if (!wire->heard_us)
		wire->heard_us = wire_now_us(wire);
	if (wire->questions.take && is_question(message->type)) {
		wire->fields.size = 0;
		return ++wire->question_count > MOST_QUESTIONS
		               ? wire_refuse(wire, message->type)
		               : wire->questions.take(wire->questions.context, message);
	}
	wire->question_count = 0;
	wire->latest = *message;
	wire->has_latest = true;
	return DR_OK;
}

dr_status wire_try_receive(struct wire *wire, struct message_in *message, bool *has_come)
{
	if (wire->has_latest && !wire->is_put_back) {
		wire->has_latest = false;
		wire->fields.size = 0;
	}
	wire->is_put_back = false;
	dr_status status = DR_OK;
	for (bool is_whole = true; status == DR_OK && is_whole && !wire->has_latest;) {
		status = parse_message(wire, message, &is_whole);
		if (status == DR_OK && is_whole)
			status = route(wire, message);
	}
	*message = wire->latest;
	*has_come = wire->has_latest;
	return status;
}

void wire_put_back(struct wire *wire)
{
	wire->is_put_back = true;
}

static dr_status listen(struct wire *wire, struct message_in *message)
{
	dr_status status = wire_await_greeting(wire);
	for (bool has_come = false; status == DR_OK;) {
		status = wire_try_receive(wire, message, &has_come);
		if (status != DR_OK || has_come)
			break;
		status = wire_read_more(wire);
		if (status == DR_OK)
			status = wire_show_life(wire);
	}
	return status;
}

dr_status wire_receive(struct wire *wire, struct message_in *message)
{
	if (wire->speaking) {
		dr_status status = wire_flush(wire);
		if (status != DR_OK)
			return status;
		wire->speaking = false;
		wire->heard_us = wire->is_put_back ? wire_now_us(wire) : 0;
		wire->round_trips++;
	}
	return listen(wire, message);
}

dr_status wire_refuse(struct wire *wire, enum message type)
{
	return dr_fail(wire->error, DR_MALFORMED, NULL,
	               "the far end sent a message of type %u out of place", (unsigned)type);
}

dr_status wire_accept(struct wire *wire, enum message type, struct cursor *body, bool *has_come)
{
	struct message_in message = { 0 };
	dr_status status = wire_receive(wire, &message);
	*body = message.body;
	*has_come = status == DR_OK && message.type == type;
	if (status == DR_OK && !*has_come)
		wire_put_back(wire);
	return status;
}

dr_status wire_expect(struct wire *wire, enum message type, struct cursor *body)
{
	bool has_come;
	dr_status status = wire_accept(wire, type, body, &has_come);
	return status == DR_OK && !has_come ? wire_refuse(wire, wire->latest.type) : status;
}

void wire_put_age(const struct wire *wire, uint64_t arrived_us, struct buf *out)
{
	buf_put_varint(out, (wire_now_us(wire) - arrived_us) / AGE_UNIT_US);
}

uint64_t wire_take_age(struct wire *wire, uint64_t left_us, struct cursor *in)
{
	uint64_t age_us = cursor_bounded(in, UINT64_MAX / AGE_UNIT_US) * AGE_UNIT_US;
	uint64_t waited_us = wire_now_us(wire) - left_us;
	uint64_t trip_us = MAX(waited_us - MIN(waited_us, age_us), (uint64_t)AGE_UNIT_US);
	link_estimator_take_trip(&wire->link, trip_us, left_us < wire->greeted_us);
	return trip_us;
}

void wire_put_rough_size(struct buf *out, uint64_t bytes)
{
	buf_put_varint(out, MIN(bits_needed(bytes), (unsigned)WIRE_MOST_SIZE_BITS));
}

uint64_t wire_get_rough_size(struct cursor *in)
{
	return bits_low(UINT64_MAX, (unsigned)cursor_bounded(in, WIRE_MOST_SIZE_BITS));
}

dr_status wire_hear_last_words(struct wire *wire)
{
	struct message_in message;
	dr_status status = DR_OK;
	while (status == DR_OK)
		status = listen(wire, &message);
	return status == DR_INCOMPATIBLE || wire->error->remote ? status : DR_LINK;
}
