/* The numbers of the wire protocol. All are frozen, and docs/protocol.md specifies each. */
#pragma once

enum {
	WIRE_OLDEST_VERSION = 1,
	WIRE_NEWEST_VERSION = 2,
	WIRE_MOST_MESSAGE_BYTES = 256 << 20,
	WIRE_MOST_PASSES = 16,
	WIRE_MOST_ATTEMPTS = 3, /* at one file: as usual, with longer hashes, and with none */
	WIRE_MOST_LANES = 32,
	WIRE_MOST_SIZE_BITS = 60, /* in a width that stands for a number of bytes */
	WIRE_ROOT_ID_BYTES = 6,
};

/* What an end can do beyond version 1. */
enum capability {
	CAPABILITY_PROOFS = 1 << 0,      /* PROOF_WANT, PROOFS and FIELD_UNLISTED_FILES */
	CAPABILITY_LIKENESSES = 1 << 1,  /* LIKENESS_WANT and LIKENESSES */
	CAPABILITY_SKIPPED = 1 << 2,     /* a skipped entry's record says what it was seen to be */
	CAPABILITY_LANES = 1 << 3,       /* LANE, BATCH, SPLIT, FIELD_ARRIVALS, dense probes */
	CAPABILITY_MORE_RUNS = 1 << 4,   /* FIELD_MORE_RUNS */
	CAPABILITY_BYTE_VALUES = 1 << 5, /* the descent hashes with ROLLING_BYTES */
	CAPABILITY_CONTAINERS = 1 << 6,  /* SAMPLES and UNPACKED */
	CAPABILITY_SYNDROMES = 1 << 7,   /* the descent has alignments and rounds of syndromes */
	CAPABILITY_DELTAS = 1 << 8, /* TIMING, SIMILAR, and a DELTA in any pass, by either coder */
	CAPABILITY_FOCUS = 1 << 9,  /* FIELD_FOCUS and FIELD_UNASKED */
	CAPABILITIES_OF_THIS_BUILD = (1 << 10) - 1,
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
	FIELD_ARRIVALS = 7,
	FIELD_MORE_RUNS = 8,
	FIELD_CENSUS = 9,
	FIELD_VERSIONS = 10,
	FIELD_HELD_VERSION = 11,
	FIELD_META_FOLLOWS = 12,
	FIELD_FOCUS = 13,
	FIELD_UNASKED = 14,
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
	MESSAGE_LANE = 7,
	MESSAGE_SAMPLES = 8,
	MESSAGE_UNPACKED = 9,
	MESSAGE_TIMING = 10,
	MESSAGE_SIMILAR = 11,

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
	MESSAGE_BATCH = 30,
	MESSAGE_SPLIT = 31,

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

	/* Of a two-way run. */
	MESSAGE_HELLO = 42,
	MESSAGE_TALLY = 43,
	MESSAGE_STANDING = 44,
	MESSAGE_CATCH_UP = 45,
	MESSAGE_AFRESH = 46,
	MESSAGE_PLAN = 47,
	MESSAGE_OUTCOME = 48,
	MESSAGE_NUDGE = 49,
	MESSAGE_TYPE_COUNT
};
