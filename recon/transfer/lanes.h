/* The descent as a strategy, with both ends and the link at work at once.
 *
 * A pass is cut into *batches* of files, and each starts as one *lane*: a descent of its own. A
 * lane that still lacks much after a probe is split. Lanes probe side by side on worker threads,
 * and send their content one after another. So while one is written, the next are compressed, and
 * later ones are searched for. The thread that calls does all input and output, and all writing.
 *
 * Without CAPABILITY_LANES there is one lane, and the ends take turns. */
#pragma once

#include <stdatomic.h>

#include "base/work_queue.h"
#include "docex/descent/descent.h"
#include "recon/transfer/transfer.h"

DR_MUST_CHECK dr_status lanes_send(void *context, struct outgoing *pass);
DR_MUST_CHECK dr_status lanes_receive(void *context, struct incoming *pass);

/* Takes the ANSWER to something that was asked just before the descent. */
struct veto {
	void *context;
	dr_status (*take_answer)(void *context, struct cursor *answer, bool *drops);
};

/* The same, but only probes leave until that answer has come, and it may have the descent dropped.
 * Otherwise both take all files out of the pass. */
DR_MUST_CHECK dr_status lanes_send_unless(struct outgoing *pass, struct veto veto);
DR_MUST_CHECK dr_status lanes_receive_unless_dropped(struct incoming *pass);

/* The rest is what the two ends have in common. */

enum rolling_values lanes_rolling_values(const struct wire *wire);
/* As one descent by itself sees it. */
struct descent_link lanes_link(const struct wire *wire);

/* Each end's lane starts with this. */
struct lane {
	struct work work;
	unsigned number;      /* on the wire */
	uint64_t round_trips; /* that lead up to its latest message */
	struct file_text text;
	struct dr_error error;
};

/* It must stay where it is once opened. A zeroed one can be closed. */
struct lane_set {
	const struct transfer_means *means;
	struct work_queue *queue;
	atomic_bool is_closing;

	struct lane *in_order[WIRE_MOST_LANES]; /* of their content */
	size_t count;
	unsigned spoken, heard; /* the lanes that our messages, and theirs, belong to for now */
};

DR_MUST_CHECK dr_status lane_set_open(struct lane_set *set, const struct transfer_means *means);
/* Stops the workers. The lanes are the caller's to free after that. */
void lane_set_close(struct lane_set *set);

/* Gives a new lane its text, and puts it after `before`, or last if that is NULL. */
void lane_set_insert(struct lane_set *set, struct lane *lane, const struct lane *before,
                     const struct file_row *row, const struct tree_index *tree);
struct lane *lane_set_take_first(struct lane_set *set);
/* NULL if no open lane has that number. */
struct lane *lane_set_find(const struct lane_set *set, unsigned number);

/* Has a worker run `job` on the lane. Earlier lanes go first. */
void lane_set_submit(struct lane_set *set, struct lane *lane, dr_status (*job)(struct work *work));
/* Sets `*lane` to one whose job has ended, or to NULL. Fails if that job has. */
DR_MUST_CHECK dr_status lane_set_collect(struct lane_set *set, struct lane **lane);
/* Passes on a failure of the lane's text. */
DR_MUST_CHECK dr_status lane_set_blame(const struct lane_set *set, const struct lane *lane,
                                       dr_status status);

/* Posts a message of the lane, after a LANE if that is needed. */
DR_MUST_CHECK dr_status lane_set_post(struct lane_set *set, const struct lane *lane,
                                      enum message type, const struct buf *body);
/* As wire_try_receive(), but it takes each LANE itself. */
DR_MUST_CHECK dr_status lane_set_try_receive(struct lane_set *set, struct message_in *message,
                                             bool *has_come);
/* Counts a probe and its answer. Those of different lanes overlap. */
void lane_set_count_round_trip(const struct lane_set *set, struct lane *lane);
/* Waits for the link or for a job, and shows progress and life. */
DR_MUST_CHECK dr_status lane_set_wait(struct lane_set *set, bool for_input, bool for_output);
