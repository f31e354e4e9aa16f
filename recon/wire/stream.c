/* Moves bytes between the wire's buffers and its channel. */
#include <string.h>

#include "recon/wire/wire.h"

enum {
	READ_BYTES = 256 << 10,
	MOST_IDLE_BYTES = 1 << 20, /* that an empty buffer keeps */
	SIGNS_OF_LIFE = 4,         /* within one timeout */
	TICK_MS = 100,
	MOST_SLIPPED_BYTES = 4096, /* a pipe that has any room has this much */
};

static dr_status write_some(struct wire *wire, const uint8_t *data, size_t size, size_t *done)
{
	const struct recon_channel *channel = &wire->host->channel;
	uint64_t start_us = wire_now_us(wire);
	size_t bytes = 0;
	dr_status status =
		wire->broken ? DR_LINK
			     : channel->write(channel->context, data + *done, size - *done, &bytes);
	wire->written_us = wire->active_us = wire_now_us(wire);
	wire->link.blocked_us += wire->written_us - start_us;
	wire->broken = status != DR_OK;
	wire->sent_bytes += bytes;
	*done += bytes;
	return status;
}

static dr_status write_queued(struct wire *wire)
{
	struct buf *out = &wire->out;
	if (!wire->spoke_us)
		wire->spoke_us = wire_now_us(wire);
	dr_status status = write_some(wire, out->data, out->size, &wire->out_used);
	if (status != DR_OK || wire->out_used == out->size)
		out->size = wire->out_used = 0;
	if (!out->size && out->capacity > MOST_IDLE_BYTES)
		buf_free(out);
	return status;
}

dr_status wire_flush(struct wire *wire)
{
	dr_status status = buf_status(&wire->out);
	while (status == DR_OK && wire->out.size)
		status = write_queued(wire);
	return status;
}

/* For a few bytes that go before all that is queued. No message may be half written. */
static dr_status write_out_of_turn(struct wire *wire, const uint8_t *data, size_t size)
{
	dr_status status = DR_OK;
	for (size_t done = 0; status == DR_OK && done < size;)
		status = write_some(wire, data, size, &done);
	return status;
}

static bool has_room_now(const struct wire *wire)
{
	const struct recon_channel *channel = &wire->host->channel;
	struct channel_poll wait = { .wants_output = true, .wake_fd = -1 };
	return !wire->broken && !wire->out_used &&
	       channel->poll(channel->context, &wait) == DR_OK && wait.can_write;
}

/* A full pipe needs no sign of life: the far end has not read the earlier ones yet. */
dr_status wire_show_life(struct wire *wire)
{
	static const uint8_t alive[] = { MESSAGE_ALIVE, 0 };
	if (!wire->timeout_us ||
	    wire_now_us(wire) - wire->written_us < wire->timeout_us / SIGNS_OF_LIFE ||
	    !has_room_now(wire))
		return DR_OK;
	return write_out_of_turn(wire, alive, sizeof(alive));
}

dr_status wire_slip(struct wire *wire, enum message type, const struct buf *body)
{
	DR_AUTO(buf_free) struct buf message = { 0 };
	buf_put_byte(&message, (uint8_t)type);
	buf_put_sized(&message, body->data, body->size);
	if (body->failed || message.failed || message.size > MOST_SLIPPED_BYTES ||
	    !has_room_now(wire))
		return wire_queue(wire, type, body);
	return write_out_of_turn(wire, message.data, message.size);
}

/* If that fails, the next read or write will tell. */
static void report_arrivals(struct wire *wire)
{
	DR_AUTO(buf_free) struct buf message = { 0 };
	buf_put_byte(&message, MESSAGE_ALIVE);
	buf_put_byte(&message, 0); /* for the length */
	buf_put_varint(&message, FIELD_ARRIVALS);
	arrival_meter_put(&wire->arrivals, &message);
	if (message.failed || !has_room_now(wire))
		return;
	message.data[1] = (uint8_t)(message.size - 2);
	wire->broken = write_out_of_turn(wire, message.data, message.size) != DR_OK;
}

dr_status wire_read_more(struct wire *wire)
{
	struct buf *in = &wire->in;
	if (wire->in_used) {
		memmove(in->data, in->data + wire->in_used, in->size - wire->in_used);
		in->size -= wire->in_used;
		wire->in_used = 0;
	}
	if (!in->size && in->capacity > MOST_IDLE_BYTES)
		buf_free(in);
	uint8_t *room = buf_extend(in, READ_BYTES);
	if (!room)
		return DR_NO_MEMORY;

	const struct recon_channel *channel = &wire->host->channel;
	size_t bytes = 0;
	dr_status status = channel->read(channel->context, room, READ_BYTES, &bytes);
	bytes = status == DR_OK ? bytes : 0;
	in->size -= READ_BYTES - bytes;
	wire->received_bytes += bytes;
	wire->active_us = wire_now_us(wire);
	if (wire->reports_arrivals && wire_can(wire, CAPABILITY_LANES) &&
	    arrival_meter_add(&wire->arrivals, bytes, wire->active_us))
		report_arrivals(wire);
	return status;
}

static dr_status check_silence(struct wire *wire, bool is_busy)
{
	uint64_t now_us = wire_now_us(wire);
	if (is_busy)
		wire->active_us = now_us;
	return wire->timeout_us && now_us - wire->active_us > wire->timeout_us ? DR_TIMEOUT : DR_OK;
}

dr_status wire_wait(struct wire *wire, struct wire_wishes wishes)
{
	const struct recon_channel *channel = &wire->host->channel;
	struct channel_poll wait = { .wants_input = wishes.input,
		                     .wants_output = wishes.output && wire->out.size,
		                     .wake_fd = wishes.wake_fd,
		                     .most_ms = wishes.is_instant ? 0 : TICK_MS };
	uint64_t start_us = wire_now_us(wire);
	dr_status status = channel->poll(channel->context, &wait);
	wire->link.blocked_us += wait.wants_output ? wire_now_us(wire) - start_us : 0;
	if (status == DR_OK && wait.can_write)
		status = write_queued(wire);
	if (status == DR_OK && wait.can_read)
		status = wire_read_more(wire);
	if (status == DR_OK && wishes.output)
		link_estimator_watch(&wire->link, wire->sent_bytes, wire_now_us(wire),
		                     wire_can(wire, CAPABILITY_LANES));
	return status == DR_OK ? check_silence(wire, wishes.is_busy) : status;
}
