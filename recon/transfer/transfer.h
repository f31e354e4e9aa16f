/* Brings the contents of files, in passes.
 *
 * A *strategy* is one way to do that: reuse of what the receiver holds under another name, a delta
 * from older or similar files, a descent on what is inside compressed files, or the plain descent.
 * The chooser asks them from the cheapest on. Each takes the files that it suits out of the pass,
 * and the descent takes all that are left. */
#pragma once

#include "recon/common/tracker.h"
#include "recon/transfer/file_text.h"
#include "recon/update/workset.h"
#include "recon/wire/wire.h"

/* What both ends of a transfer borrow from their run. */
struct transfer_means {
	struct wire *wire;
	struct tracker *tracker;
	struct recon_stats *stats;
	struct dr_error *error;
	const struct endpoint *endpoint;
	uint64_t seed;
};

/* A pass, at the sender. */
struct outgoing {
	struct transfer_means means;
	const struct tree_index *tree;
	unsigned number;      /* from 0 */
	struct indices files; /* positions in the tree */
	unsigned attempts;    /* the most at any of them, with this one */

	bool has_had_files; /* so has an earlier pass, or this one */
	bool is_cancelled;  /* the receiver has asked to start again; its OFFER was put back */

	/* What is known of the receiver. */
	const struct indices *listed; /* our rising positions whose entries it lacks */
	uint64_t searchable_bytes;
	size_t orphan_count;     /* of its outdated entries, those whose path no new one has */
	struct bitmap replacing; /* our positions at whose path it has an outdated entry */
};

/* Ends our turn, and takes it again with the receiver's ANSWER. If that has asked to start again
 * instead, the pass is cancelled and `answer` is empty. */
DR_MUST_CHECK dr_status outgoing_await_answer(struct outgoing *pass, struct cursor *answer);

/* The same within our turn, so that it costs no round trip. Without `waits`, it only looks. */
DR_MUST_CHECK dr_status outgoing_poll_answer(struct outgoing *pass, bool waits,
                                             struct cursor *answer, bool *has_come);
/* For a row of our own files. */
void outgoing_open_text(const struct outgoing *pass, const struct file_row *row,
                        struct file_text *text);

/* An entry that the sender has listed, or a file that turned out to be lacking later. */
struct wanted {
	uint32_t position;   /* in the goal */
	uint32_t basis : 26; /* the position in our tree of the file that it replaces or resembles,
	                        or NO_BASIS */
	uint32_t attempts : 2;
	uint32_t has_changed : 1; /* at the source, after an attempt */
};

enum {
	NO_BASIS = TREE_MOST_ENTRIES
};

/* The receiver's side of all passes. */
struct incoming {
	struct transfer_means means;
	const struct tree_index *tree;
	struct workset *workset;
	VEC(struct wanted) wanted;
	struct bitmap searchable; /* our outdated files, which new ones may be built from */

	unsigned number;             /* of the pass, from 0 */
	struct indices files;        /* of the pass: places among the wanted entries */
	struct file_text *old_files; /* that are being built on, or NULL */
	uint64_t arrived_bytes;
};

/* incoming.c. The first marks as searchable the files that the goal drops, but for those whose
 * content stays: with a wanted entry that is not on its way, or at the positions that `moved`
 * lists. */
DR_MUST_CHECK dr_status incoming_mark_searchable(struct incoming *incoming,
                                                 const struct indices *moved);
uint64_t incoming_searchable_bytes(const struct incoming *incoming);
void incoming_free(struct incoming *incoming);
/* For a row of the files that we hold. */
void incoming_open_text(const struct incoming *pass, const struct file_row *row,
                        struct file_text *text);

/* Moves the files with these rising ranks out of a pass's `files`, and appends them to `taken`. */
DR_MUST_CHECK dr_status pass_take_files(struct indices *files, const struct indices *ranks,
                                        struct indices *taken);

/* Each function may be NULL. */
struct strategy {
	void *context;
	/* Before the first pass is listed: takes out the files that need not follow at all. */
	dr_status (*withhold)(void *context, struct outgoing *pass);
	dr_status (*send)(void *context, struct outgoing *pass);
	dr_status (*receive)(void *context, struct incoming *pass);
};

/* In the order in which they speak. Reuse comes last, since it may copy what the others bring. */
enum strategy_slot {
	STRATEGY_DELTAS,
	STRATEGY_CONTAINERS,
	STRATEGY_DESCENT,
	STRATEGY_REUSE,
	STRATEGY_COUNT
};

struct chooser {
	struct strategy strategies[STRATEGY_COUNT];
};

struct chooser chooser_with(struct strategy deltas, struct strategy reuse);
DR_MUST_CHECK dr_status chooser_withhold(const struct chooser *chooser, struct outgoing *pass);
DR_MUST_CHECK dr_status chooser_send(const struct chooser *chooser, struct outgoing *pass);
DR_MUST_CHECK dr_status chooser_receive(const struct chooser *chooser, struct incoming *pass);
