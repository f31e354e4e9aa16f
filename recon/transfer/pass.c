/* What several strategies do to a pass. */
#include "recon/transfer/transfer.h"

static dr_status take_answer(struct outgoing *pass, const struct message_in *reply,
                             struct cursor *answer)
{
	pass->is_cancelled = reply->type == MESSAGE_OFFER;
	if (pass->is_cancelled)
		wire_put_back(pass->means.wire);
	else if (reply->type == MESSAGE_ANSWER)
		*answer = reply->body;
	else
		return wire_refuse(pass->means.wire, reply->type);
	return DR_OK;
}

dr_status outgoing_await_answer(struct outgoing *pass, struct cursor *answer)
{
	struct message_in reply;
	*answer = (struct cursor){ 0 };
	dr_status status = wire_receive(pass->means.wire, &reply);
	if (status == DR_OK)
		status = take_answer(pass, &reply, answer);
	if (status == DR_OK)
		wire_take_turn(pass->means.wire);
	return status;
}

dr_status outgoing_poll_answer(struct outgoing *pass, bool waits, struct cursor *answer,
                               bool *has_come)
{
	struct wire *wire = pass->means.wire;
	const struct wire_wishes wishes = {
		.input = true, .wake_fd = -1, .is_busy = !waits, .is_instant = !waits
	};
	struct message_in reply;
	*answer = (struct cursor){ 0 };
	dr_status status = wire_try_receive(wire, &reply, has_come);
	for (bool looks = true; status == DR_OK && !*has_come && looks; looks = waits) {
		status = wire_wait(wire, wishes);
		if (status == DR_OK)
			status = wire_try_receive(wire, &reply, has_come);
	}
	return status == DR_OK && *has_come ? take_answer(pass, &reply, answer) : status;
}

void outgoing_open_text(const struct outgoing *pass, const struct file_row *row,
                        struct file_text *text)
{
	file_text_init(text, row, pass->tree, tracker_callbacks(pass->means.tracker),
	               pass->means.error);
}

void incoming_open_text(const struct incoming *pass, const struct file_row *row,
                        struct file_text *text)
{
	file_text_init(text, row, pass->tree, tracker_callbacks(pass->means.tracker),
	               pass->means.error);
}

dr_status pass_take_files(struct indices *files, const struct indices *ranks, struct indices *taken)
{
	if (!vec_reserve(taken, ranks->count))
		return DR_NO_MEMORY;
	size_t count = files->count;
	files->count = 0;
	for (size_t rank = 0, next = 0; rank < count; rank++) {
		struct indices *to = indices_take(ranks, &next, rank) ? taken : files;
		to->items[to->count++] = files->items[rank];
	}
	return DR_OK;
}
