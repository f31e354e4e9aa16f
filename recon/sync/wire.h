/* Messages over a channel. The ends take turns, so that neither ever blocks in a write while the
 * other does too. docs/protocol.md specifies each message. */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"
#include "recon/recon.h"

enum {
	WIRE_OLDEST_VERSION = 1,
	WIRE_NEWEST_VERSION = 2,
	WIRE_MOST_MESSAGE_BYTES = 256 << 20,
};

/* What an end can do beyond version 1. The numbers of this and the next two enums are frozen. */
enum capability {
	CAPABILITY_PROOFS = 1 << 0,     /* PROOF_WANT, PROOFS and FIELD_UNLISTED_FILES */
	CAPABILITY_LIKENESSES = 1 << 1, /* LIKENESS_WANT and LIKENESSES */
	CAPABILITY_SKIPPED = 1 << 2,    /* a skipped entry's record says what it was seen to be */
	CAPABILITIES_OF_THIS_BUILD = (1 << 3) - 1,
};

/* An addition to a message, which an end that does not know it skips. */
enum wire_field {
	FIELD_CAPABILITIES = 0,
	FIELD_SEAL = 1,
	FIELD_GROUPS = 2,
	FIELD_SOURCE_NAME = 3,
	FIELD_HOLDS_SOURCE_NAME = 4,
	FIELD_UNLISTED_FILES = 5,
	FIELD_RATE_LIMIT = 6,
};

enum message {
	/* Out-of-band messages may come at any point. */
	MESSAGE_ALIVE = 0,
	MESSAGE_ERROR = 1,
	MESSAGE_NOTE = 2,
	MESSAGE_EVENT = 3,

	MESSAGE_REQUEST = 4,
	MESSAGE_METHOD = 5,
	MESSAGE_PING = 6,

	/* From the sender. */
	MESSAGE_SOURCE = 16,
	MESSAGE_SUMMARY = 17,
	MESSAGE_MORE = 18,
	MESSAGE_FOLDERS = 19,
	MESSAGE_CHANGES = 20,
	MESSAGE_ENTRIES = 21,
	MESSAGE_PASS = 22,
	MESSAGE_PROBE = 23,
	MESSAGE_CONTENT = 24,
	MESSAGE_META = 25,
	MESSAGE_PASS_END = 26,
	MESSAGE_DELTA = 27,
	MESSAGE_PROOFS = 28,
	MESSAGE_LIKENESSES = 29,

	/* From the receiver. */
	MESSAGE_DIFFERENT = 32,
	MESSAGE_FOLDER_OFFER = 33,
	MESSAGE_OFFER = 34,
	MESSAGE_CELLS = 35,
	MESSAGE_META_OFFER = 36,
	MESSAGE_ANSWER = 37,
	MESSAGE_WANT = 38,
	MESSAGE_DONE = 39,
	MESSAGE_PROOF_WANT = 40,
	MESSAGE_LIKENESS_WANT = 41,
	MESSAGE_TYPE_COUNT
};

/* Set the fields down to `take_out_of_band`, and zero the rest. */
struct wire {
	const struct recon_host *host;
	struct dr_error *error;
	bool is_client;
	void *context;
	/* Gets each ERROR, NOTE and EVENT. Its failure is that of the call that was reading. */
	dr_status (*take_out_of_band)(void *context, enum message type, struct cursor *body);

	const char *needs_newest; /* an option that version 1 cannot honour, or NULL */
	unsigned version;         /* 0 until the far end has greeted us */
	uint64_t capabilities;    /* that both ends have; known with the far end's first message */
	bool knows_capabilities;
	struct buf fields;  /* of the latest message */
	uint64_t alive_us;  /* if not 0, wire_show_life() writes at least this often */
	bool speaking;      /* it is our turn */
	bool broken;        /* a write failed, perhaps within a message */
	struct buf in, out; /* read ahead, and not yet written */
	size_t in_used;

	uint64_t sent_bytes, received_bytes, round_trips;
	uint64_t written_us; /* when we last wrote */
	uint64_t blocked_us; /* in all writes */
	uint64_t spoke_us;   /* when our latest turn began to leave; 0 if it has not */
	uint64_t heard_us;   /* when their latest turn began to arrive; 0 if it has not */
};

void wire_free(struct wire *wire);
uint64_t wire_now_us(const struct wire *wire);

/* Appends to `in`. Memory grows with what arrives, never with what a header claims. */
DR_MUST_CHECK dr_status wire_read_more(struct wire *wire);

/* greeting.c. A client queues its greeting, and takes the server's with the first message that it
 * reads. A server reads the client's, and answers it. */
DR_MUST_CHECK dr_status wire_greet(struct wire *wire);

/* Waits for the server's greeting now, if it is still to come. */
DR_MUST_CHECK dr_status wire_await_greeting(struct wire *wire);

/* Takes the turn, and sends a message, or holds it for others to join. `body` may be NULL. */
DR_MUST_CHECK dr_status wire_send(struct wire *wire, enum message type, const struct buf *body);

/* The same without taking the turn: if it is theirs, the message waits for ours. */
DR_MUST_CHECK dr_status wire_queue(struct wire *wire, enum message type, const struct buf *body);

/* Adds a field to the next message that is not out of band. `value` may be NULL. */
DR_MUST_CHECK dr_status wire_attach(struct wire *wire, enum wire_field field,
                                    const struct buf *value);

DR_MUST_CHECK dr_status wire_flush(struct wire *wire);

/* Ends our turn, if it is ours, and reads up to the next message that is not out of band. `body` is
 * valid until the next call. */
DR_MUST_CHECK dr_status wire_receive(struct wire *wire, enum message *type, struct cursor *body);

/* Whether the latest message came with this field. `value` is valid as long as its body. */
bool wire_find_field(const struct wire *wire, enum wire_field field, struct cursor *value);

static inline bool wire_can(const struct wire *wire, enum capability capability)
{
	return wire->capabilities & capability;
}

/* DR_MALFORMED if it is of another type. */
DR_MUST_CHECK dr_status wire_expect(struct wire *wire, enum message type, struct cursor *body);
DR_MUST_CHECK dr_status wire_refuse(struct wire *wire, enum message type);

/* Call it often during long work. */
DR_MUST_CHECK dr_status wire_show_life(struct wire *wire);

/* Sends an ERROR at once, even out of turn. Returns whether it left. */
bool wire_send_error(struct wire *wire, const struct buf *body);

/* After a write has failed, reads on for the reason. Returns the status to go by. */
DR_MUST_CHECK dr_status wire_hear_last_words(struct wire *wire);
