/* What several strategies do to a pass. */
#include "recon/transfer/transfer.h"

dr_status outgoing_await_answer(struct outgoing *pass, struct cursor *answer)
{
	struct wire *wire = pass->means.wire;
	struct message_in reply;
	*answer = (struct cursor){ 0 };
	dr_status status = wire_receive(wire, &reply);
	if (status != DR_OK)
		return status;
	pass->is_cancelled = reply.type == MESSAGE_OFFER;
	if (pass->is_cancelled)
		wire_put_back(wire);
	else if (reply.type == MESSAGE_ANSWER)
		*answer = reply.body;
	else
		return wire_refuse(wire, reply.type);
	wire_take_turn(wire);
	return DR_OK;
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
