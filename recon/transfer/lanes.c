#include "recon/transfer/lanes.h"

#include <sys/param.h>

enum rolling_values lanes_rolling_values(const struct wire *wire)
{
	return wire_can(wire, CAPABILITY_BYTE_VALUES) ? ROLLING_BYTES : ROLLING_WORDS;
}

struct descent_link lanes_link(const struct wire *wire)
{
	return (struct descent_link){ .round_trip_us = wire->link.round_trip_us,
		                      .bytes_per_s = link_estimator_rate(&wire->link),
		                      .probed_bytes_per_s = link_estimator_probed_rate(&wire->link),
		                      .same_machine = wire->link.same_machine };
}

dr_status lane_set_open(struct lane_set *set, const struct transfer_means *means)
{
	*set = (struct lane_set){ means, .queue = work_queue_new(means->endpoint->scan.threads) };
	return set->queue ? DR_OK
	                  : dr_fail_errno(means->error, DR_LIMIT, NULL, "cannot open a pipe");
}

void lane_set_close(struct lane_set *set)
{
	set->is_closing = true;
	work_queue_free(&set->queue);
}

static dr_status heed_closing(void *context, uint64_t files, uint64_t bytes)
{
	(void)files;
	(void)bytes;
	return ((const struct lane_set *)context)->is_closing ? DR_STOPPED : DR_OK;
}

void lane_set_insert(struct lane_set *set, struct lane *lane, const struct lane *before,
                     const struct file_row *row, const struct tree_index *tree)
{
	size_t place = set->count++;
	for (; before && set->in_order[place - 1] != before; place--)
		set->in_order[place] = set->in_order[place - 1];
	set->in_order[place] = lane;
	lane->round_trips = before ? before->round_trips : set->means->wire->round_trips;
	file_text_init(&lane->text, row, tree,
	               (struct progress_callbacks){ .context = set, .advanced = heed_closing },
	               &lane->error);
}

struct lane *lane_set_take_first(struct lane_set *set)
{
	struct lane *first = set->in_order[0];
	set->count--;
	for (size_t i = 0; i < set->count; i++)
		set->in_order[i] = set->in_order[i + 1];
	return first;
}

struct lane *lane_set_find(const struct lane_set *set, unsigned number)
{
	for (size_t i = 0; i < set->count; i++)
		if (set->in_order[i]->number == number)
			return set->in_order[i];
	return NULL;
}

void lane_set_submit(struct lane_set *set, struct lane *lane, dr_status (*job)(struct work *work))
{
	lane->work = (struct work){ .run = job };
	while (set->in_order[lane->work.rank] != lane)
		lane->work.rank++;
	work_queue_submit(set->queue, &lane->work);
}

dr_status lane_set_blame(const struct lane_set *set, const struct lane *lane, dr_status status)
{
	if (status != DR_OK && lane->error.status == status && !set->means->error->status)
		*set->means->error = lane->error;
	return status;
}

dr_status lane_set_collect(struct lane_set *set, struct lane **lane)
{
	*lane = (struct lane *)work_queue_collect(set->queue);
	return *lane ? lane_set_blame(set, *lane, (*lane)->work.status) : DR_OK;
}

dr_status lane_set_post(struct lane_set *set, const struct lane *lane, enum message type,
                        const struct buf *body)
{
	struct wire *wire = set->means->wire;
	uint8_t number = (uint8_t)lane->number;
	dr_status status = number == set->spoken
	                           ? DR_OK
	                           : wire_post(wire, MESSAGE_LANE,
	                                       &(struct buf){ .data = &number, .size = 1 });
	set->spoken = number;
	return status == DR_OK ? wire_post(wire, type, body) : status;
}

dr_status lane_set_try_receive(struct lane_set *set, struct message_in *message, bool *has_come)
{
	struct wire *wire = set->means->wire;
	dr_status status = wire_try_receive(wire, message, has_come);
	while (status == DR_OK && *has_come && message->type == MESSAGE_LANE &&
	       wire_can(wire, CAPABILITY_LANES)) {
		set->heard = (unsigned)cursor_bounded(&message->body, WIRE_MOST_LANES - 1);
		status = cursor_finish(&message->body);
		if (status == DR_OK)
			status = wire_try_receive(wire, message, has_come);
	}
	return status;
}

void lane_set_count_round_trip(const struct lane_set *set, struct lane *lane)
{
	struct wire *wire = set->means->wire;
	lane->round_trips++;
	wire->round_trips = MAX(wire->round_trips, lane->round_trips);
}

dr_status lane_set_wait(struct lane_set *set, bool for_input, bool for_output)
{
	struct wire_wishes wishes = { for_input, for_output, work_queue_descriptor(set->queue),
		                      .is_busy = work_queue_is_busy(set->queue) };
	struct wire *wire = set->means->wire;
	uint64_t moved_bytes = wire->sent_bytes + wire->received_bytes;
	dr_status status = wire_wait(wire, wishes);
	/* Two ends that only wait must not keep each other alive. */
	bool has_work = wishes.is_busy || wire->sent_bytes + wire->received_bytes != moved_bytes;
	return status == DR_OK && has_work ? tracker_advance(set->means->tracker, 0, 0) : status;
}
