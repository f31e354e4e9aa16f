/* Pooled hash descent (after Cormode et al., section 6): rebuilds the sender's documents, the
 * target, from whatever the receiver's documents, the source, share with them.
 *
 * The sender probes with short hashes of blocks. The receiver answers which ones it found, with
 * checks by which the sender weeds out false matches. What is missing gets probed in smaller
 * blocks, then repaired by syndromes where that pays, and at last is sent compressed. All documents
 * share each round. Memory is bounded whatever their size.
 *
 * A false match can survive its check, so the caller must verify
 * each document. docs/protocol.md specifies the messages. */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"
#include "docex/rolling.h"

/* How compression has gone so far. A zeroed one knows nothing. */
struct compression_record {
	double bytes, packed_bytes; /* as if at one level */
	double expected_us, taken_us;
};

/* What the sender believes of the link. It decides how many bytes a round trip is worth, and how
 * much time compression may take. */
struct descent_link {
	uint64_t round_trip_us;
	uint64_t bytes_per_s;
	uint64_t probed_bytes_per_s; /* a rate that is known sooner, but less surely; may be 0 */
	unsigned workers;  /* at each end, on which lanes run side by side; 0 counts as 1 */
	bool same_machine; /* so the two ends may share their cores */
	struct compression_record compression; /* of all descents on the link */
};

/* The searches of Cormode et al. as they stand in the paper are settings of `reach`, the same at
 * both ends. With any but 0, blocks are halved all the way down whatever that costs, and each is
 * looked for only less than `reach` bytes from its own offset in its basis: 1 for Hamming distance,
 * d + 1 for an edit distance of at most d, and this for LZ distance. */
#define DESCENT_ANYWHERE UINT64_MAX

struct descent_settings {
	uint64_t seed;              /* the same at both ends */
	enum rolling_values values; /* likewise */
	uint64_t source_bytes; /* roughly what the receiver can search; with 0, all is literal */
	uint64_t total_bytes;  /* of all descents that share the link; 0 if this is the only one */
	int extra_hash_bits; /* added to the usual widths; negative values provoke false matches */
	int extra_check_bits;
	uint64_t reach;
	bool may_probe_densely; /* the receiver takes probes that sample no gap */
	bool has_syndromes;     /* the same at both ends */
};

struct descent_stats {
	uint64_t matched_bytes, literal_bytes;
	uint64_t false_matches; /* checks that failed */
	uint64_t probed_blocks; /* counted by the sender */
};

enum descent_step {
	DESCENT_SEND,     /* deliver the message */
	DESCENT_ASK,      /* deliver it, and bring back the answer */
	DESCENT_FINISHED, /* there is no message */
};

struct descent_sender;

/* Borrows `target`. NULL if memory ran out. */
struct descent_sender *descent_sender_new(const struct text *target,
                                          const struct descent_settings *settings);
void descent_sender_free(struct descent_sender **sender);

/* Optional, at both ends alike and before all else: these parts of the target are zeros, and no
 * message speaks of them. They must be in order, disjoint and not empty. */
DR_MUST_CHECK dr_status descent_sender_omit_zeros(struct descent_sender *sender,
                                                  const struct spans *zeros);

/* Appends the next message to `out`; it is at most DESCENT_MOST_MESSAGE_BYTES long. */
DR_MUST_CHECK dr_status descent_sender_next(struct descent_sender *sender,
                                            const struct descent_link *link, struct buf *out,
                                            enum descent_step *step);
DR_MUST_CHECK dr_status descent_sender_take_answer(struct descent_sender *sender,
                                                   struct cursor *in);
struct descent_stats descent_sender_stats(const struct descent_sender *sender);
/* Adds the latest message to `record`, if that had literals, with the time that it took to make. */
void descent_sender_record(const struct descent_sender *sender, uint64_t taken_us,
                           struct compression_record *record);
/* How far into the target the content so far reaches. */
uint64_t descent_sender_sent_until(const struct descent_sender *sender);

/* A descent can be split in two, which then go on side by side. The first gives where in the target
 * that is best done now, so that each part lacks at least `least_bytes`; or 0 for nowhere. The
 * second appends the message that tells the receiver, and makes the sender of the later part. That
 * borrows `target`, another reader of the same text. */
uint64_t descent_sender_split_offset(const struct descent_sender *sender,
                                     const struct descent_link *link, uint64_t least_bytes);
DR_MUST_CHECK dr_status descent_sender_split(struct descent_sender *sender, uint64_t offset,
                                             const struct text *target, struct buf *out,
                                             struct descent_sender **later);
/* Frees a finished sender, and hands its compressor to one that has none yet. */
void descent_sender_inherit(struct descent_sender *sender, struct descent_sender **finished);

enum {
	DESCENT_MOST_MESSAGE_BYTES = 3 << 20,
	DESCENT_LARGE_BYTES = 4 << 20,
};

#define DESCENT_NO_BASIS SIZE_MAX

/* What the receiver rebuilds. Only the lengths in `layout` are used. */
struct descent_target {
	const struct text *layout;
	/* For each document, the source document that it most likely grew from, or
	 * DESCENT_NO_BASIS. A hint that saves time; may be NULL. */
	const size_t *bases;
	void *context;
	/* Gets the whole target, in order. */
	dr_status (*write)(void *context, const uint8_t *data, size_t bytes);
	/* May be NULL. Is offered each long part of the target that lies in one document of the
	 * source, before that is read for `write`. It may take the start of that, and sets `*bytes`
	 * to how much. */
	dr_status (*copy)(void *context, size_t source_document, uint64_t offset, uint64_t *bytes);
	/* Both or neither may be NULL. Before any of a batch is written, the first gets each pair
	 * of a document and one of the source that it draws on; then the second gets how many
	 * documents from the start have had all their pairs named. */
	dr_status (*draws_on)(void *context, size_t document, size_t source_document,
	                      uint64_t bytes);
	void (*searched)(void *context, size_t document_count);
	/* As in struct descent_settings. */
	enum rolling_values values;
	uint64_t reach, total_bytes;
	bool has_syndromes;
	/* An earlier descent has searched this source. A little text is not worth a scan of it all.
	 */
	bool is_sequel;
};

struct descent_receiver;

/* Borrows `source` and `target`. NULL if memory ran out. */
struct descent_receiver *descent_receiver_new(const struct text *source,
                                              const struct descent_target *target, uint64_t seed);
void descent_receiver_free(struct descent_receiver **receiver);

/* The other end of descent_sender_omit_zeros(). No time is spent on searching `source_zeros`. */
DR_MUST_CHECK dr_status descent_receiver_omit_zeros(struct descent_receiver *receiver,
                                                    const struct spans *zeros,
                                                    const struct spans *source_zeros);

/* Optional, before the first message: hashes the bases of documents from DESCENT_LARGE_BYTES up,
 * while the sender is busy with its first probe. */
DR_MUST_CHECK dr_status descent_receiver_prepare(struct descent_receiver *receiver);

/* Takes one message. A probe, or a round of syndromes, only reads the source, and appends to
 * `answer`, which is then never empty. Any other message may write the target, and needs no
 * `answer`. */
DR_MUST_CHECK dr_status descent_receiver_take(struct descent_receiver *receiver, struct cursor *in,
                                              struct buf *answer);
bool descent_message_is_probe(const struct cursor *message);

/* The other ends of descent_sender_split(), and of descent_sender_inherit(). `*finished` may be
 * NULL. */
DR_MUST_CHECK dr_status descent_receiver_split(struct descent_receiver *receiver, struct cursor *in,
                                               const struct text *source,
                                               struct descent_receiver **later);
void descent_receiver_inherit(struct descent_receiver *receiver,
                              struct descent_receiver **finished);

bool descent_receiver_finished(const struct descent_receiver *receiver);
struct descent_stats descent_receiver_stats(const struct descent_receiver *receiver);
