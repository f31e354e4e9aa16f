/* Messages over a channel.
 *
 * The ends mostly take turns, so neither blocks in a write while the other does too. Where both
 * speak at once, the sender uses wire_post() and wire_wait(), which never stop reading. So no pipe
 * is too small. */
#pragma once

#include "recon/common/host.h"
#include "recon/wire/estimator.h"
#include "recon/wire/messages.h"
#include "recon/wire/packed.h"

enum {
	/* A server that prints a long banner is not reading meanwhile. */
	WIRE_MOST_UNGREETED_BYTES = 2048
};

struct message_in {
	enum message type;
	struct cursor body; /* valid until the next message is asked for */
};

/* Takes messages before the caller who is reading sees them. Its failure is that caller's. */
struct wire_listener {
	void *context;
	dr_status (*take)(void *context, struct message_in *message);
};

struct wire {
	const struct recon_host *host;
	bool is_client;

	/* Each run sets these. */
	struct dr_error *error;
	struct wire_listener out_of_band; /* gets ERROR, NOTE and EVENT */
	struct wire_listener questions;   /* optional: META_OFFER, PROOF_WANT and LIKENESS_WANT */
	uint64_t timeout_us;              /* 0 for none */
	bool reports_arrivals;            /* to the far end's estimator */

	const char *needs_newest; /* a command or option that version 1 cannot honour, or NULL */
	unsigned version;         /* 0 until the far end has greeted us */
	uint64_t capabilities;    /* that both ends have; known with the far end's first message */
	bool knows_capabilities;

	struct buf in, out; /* read ahead, and not yet written */
	size_t in_used, out_used;
	struct message_in latest;
	struct buf fields; /* of that message, or once it is done with, of the next */
	bool has_latest, is_put_back;
	unsigned question_count; /* since the latest message */
	bool speaking;           /* it is our turn */
	bool broken;             /* a write failed, perhaps within a message */

	uint64_t sent_bytes, received_bytes, round_trips;
	uint64_t greeted_us; /* when a client first knew that the server had started */
	uint64_t written_us; /* when we last wrote */
	uint64_t active_us;  /* when a byte last moved, or we last had work of our own */
	uint64_t spoke_us;   /* when our latest turn began to leave; 0 if it has not */
	uint64_t heard_us;   /* when their latest turn began to arrive; 0 if it has not */
	struct precedent rules;
	struct link_estimator link;
	struct arrival_meter arrivals;
};

struct wire wire_over(const struct recon_host *host, bool is_client);
void wire_free(struct wire *wire);

static inline uint64_t wire_now_us(const struct wire *wire)
{
	return wire->host->monotonic_us(wire->host->context);
}

static inline bool wire_can(const struct wire *wire, enum capability capability)
{
	return wire->capabilities & capability;
}

/* greeting.c. A client queues its greeting, and takes the server's with the first message that it
 * reads. A server reads the client's, and answers it. */
DR_MUST_CHECK dr_status wire_greet(struct wire *wire);

/* Waits for the server's greeting now, if it is still to come. */
DR_MUST_CHECK dr_status wire_await_greeting(struct wire *wire);

void wire_take_turn(struct wire *wire);
/* Takes the turn, and sends a message, or holds it for others to join. `body` may be NULL. */
DR_MUST_CHECK dr_status wire_send(struct wire *wire, enum message type, const struct buf *body);
/* The same, and lets all leave now. */
DR_MUST_CHECK dr_status wire_send_now(struct wire *wire, enum message type, const struct buf *body);
/* The same without taking the turn: if it is theirs, the message waits for ours. */
DR_MUST_CHECK dr_status wire_queue(struct wire *wire, enum message type, const struct buf *body);
/* The same without ever writing. The message leaves during wire_wait(), or with a flush. */
DR_MUST_CHECK dr_status wire_post(struct wire *wire, enum message type, const struct buf *body);
/* Adds a field to the next message that is not out of band. `value` may be NULL. */
DR_MUST_CHECK dr_status wire_attach(struct wire *wire, enum wire_field field,
                                    const struct buf *value);

/* Ends our turn, if it is ours, and reads up to the next message that no listener takes. */
DR_MUST_CHECK dr_status wire_receive(struct wire *wire, struct message_in *message);
/* DR_MALFORMED if it is of another type. */
DR_MUST_CHECK dr_status wire_expect(struct wire *wire, enum message type, struct cursor *body);
/* The same for a message that may be left out. Any other is put back. */
DR_MUST_CHECK dr_status wire_accept(struct wire *wire, enum message type, struct cursor *body,
                                    bool *has_come);
/* As wire_receive(), but only from what has been read, and without ending a turn. */
DR_MUST_CHECK dr_status wire_try_receive(struct wire *wire, struct message_in *message,
                                         bool *has_come);
/* Makes the latest message the next one too. */
void wire_put_back(struct wire *wire);
/* Whether the latest message came with this field. `value` is valid as long as its body. */
bool wire_find_field(const struct wire *wire, enum wire_field field, struct cursor *value);
DR_MUST_CHECK dr_status wire_refuse(struct wire *wire, enum message type);

/* The receiver puts into a reply how long ago what it answers arrived. The sender takes that off
 * the time since that left, and returns the rest, which was the link's. */
void wire_put_age(const struct wire *wire, uint64_t arrived_us, struct buf *out);
uint64_t wire_take_age(struct wire *wire, uint64_t left_us, struct cursor *in);

/* A number of bytes, roughly: it goes as its width. */
void wire_put_rough_size(struct buf *out, uint64_t bytes);
uint64_t wire_get_rough_size(struct cursor *in);

/* Sends an ERROR at once, even out of turn. Returns whether it left. */
bool wire_send_error(struct wire *wire, const struct buf *body);

/* After a write has failed, reads on for the reason. Returns the status to go by. */
DR_MUST_CHECK dr_status wire_hear_last_words(struct wire *wire);

/* stream.c, which moves the bytes. */

static inline size_t wire_unsent_bytes(const struct wire *wire)
{
	return wire->out.size - wire->out_used;
}

DR_MUST_CHECK dr_status wire_flush(struct wire *wire);
/* Appends to `in`. Memory grows with what arrives, never with what a header claims. */
DR_MUST_CHECK dr_status wire_read_more(struct wire *wire);
/* For an out-of-band message: lets it leave now, ahead of all that is queued, if it is short and
 * that takes no waiting. Otherwise it is queued. */
DR_MUST_CHECK dr_status wire_slip(struct wire *wire, enum message type, const struct buf *body);
/* Call it often during long work. */
DR_MUST_CHECK dr_status wire_show_life(struct wire *wire);

struct wire_wishes {
	bool input, output;
	int wake_fd;     /* as in struct channel_poll */
	bool is_busy;    /* on other threads, so the far end has a right to be silent */
	bool is_instant; /* nothing is waited for */
};

/* Moves what bytes it can, after waiting up to a tenth of a second for any of the wishes. */
DR_MUST_CHECK dr_status wire_wait(struct wire *wire, struct wire_wishes wishes);
