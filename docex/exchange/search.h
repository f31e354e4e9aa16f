/* Document exchange by noisy binary search (Mitzenmacher and Morgan, Theorem 3.2). The receiver
 * learns the string piece by piece: each is the longest prefix of the rest that occurs anywhere in
 * its own string, or else a few literal bytes. Algorithms 1 and 2 find a piece's length with hashes
 * of a few bits, in some dozens of turns. k edits and block moves take O(k) pieces.
 *
 * The sender speaks and the receiver answers, in bit fields, so that many searches can share their
 * messages. A hash may deceive, so the caller checks the result. docs/paper-protocols.md specifies
 * the fields. */
#pragma once

#include "base/bits.h"

enum {
	SEARCH_MOST_BYTES = 1 << 20 /* of either string; a piece takes time linear in both */
};

/* What both sides know beforehand. */
struct search_terms {
	size_t bytes; /* of the sender's string */
	uint64_t seed;
	unsigned hash_bits; /* of the noisy hashes: 2 to 8 */
	/* The search is given up after so many pieces, or so many literal ones in a row. */
	unsigned most_pieces, most_literal_pieces;
};

enum search_state {
	SEARCH_RUNNING,
	SEARCH_COMPLETE,
	SEARCH_GIVEN_UP
};

struct search_sender;

/* Borrows the string. DR_LIMIT if it is too long. */
DR_MUST_CHECK dr_status search_sender_new(const struct search_terms *terms, const uint8_t *string,
                                          struct search_sender **sender);
void search_sender_free(struct search_sender **sender);

/* These two alternate. Once the search has ended, they write and read nothing. */
DR_MUST_CHECK dr_status search_speak(struct search_sender *sender, struct bit_writer *out);
DR_MUST_CHECK dr_status search_hear(struct search_sender *sender, struct bit_reader *in);
enum search_state search_sender_state(const struct search_sender *sender);

struct search_receiver;

/* Borrows `held`. DR_LIMIT if either string is too long. */
DR_MUST_CHECK dr_status search_receiver_new(const struct search_terms *terms, const uint8_t *held,
                                            size_t held_bytes, struct search_receiver **receiver);
void search_receiver_free(struct search_receiver **receiver);

/* Reads what one search_speak() wrote, and writes what the next search_hear() reads. */
DR_MUST_CHECK dr_status search_answer(struct search_receiver *receiver, struct bit_reader *in,
                                      struct bit_writer *out);
enum search_state search_receiver_state(const struct search_receiver *receiver);

/* The prefix of the sender's string that is known so far. */
const struct buf *search_result(const struct search_receiver *receiver);
