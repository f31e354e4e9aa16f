#include "recon/transfer/containers/containers.h"
#include "recon/transfer/lanes.h"
#include "recon/transfer/transfer.h"

struct chooser chooser_with(struct strategy deltas, struct strategy reuse)
{
	return (struct chooser){ {
		[STRATEGY_DELTAS] = deltas,
		[STRATEGY_CONTAINERS] = { .send = containers_send, .receive = containers_receive },
		[STRATEGY_DESCENT] = { .send = lanes_send, .receive = lanes_receive },
		[STRATEGY_REUSE] = reuse,
	} };
}

dr_status chooser_withhold(const struct chooser *chooser, struct outgoing *pass)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < STRATEGY_COUNT; i++) {
		const struct strategy *strategy = &chooser->strategies[i];
		status = strategy->withhold ? strategy->withhold(strategy->context, pass) : DR_OK;
	}
	return status;
}

dr_status chooser_send(const struct chooser *chooser, struct outgoing *pass)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < STRATEGY_COUNT && !pass->is_cancelled; i++) {
		const struct strategy *strategy = &chooser->strategies[i];
		status = strategy->send ? strategy->send(strategy->context, pass) : DR_OK;
	}
	return status;
}

dr_status chooser_receive(const struct chooser *chooser, struct incoming *pass)
{
	bool is_dry_run = pass->means.endpoint->options->flags & RECON_DRY_RUN;
	dr_status status = is_dry_run && pass->files.count ? DR_MALFORMED : DR_OK;
	for (size_t i = 0; status == DR_OK && i < STRATEGY_COUNT; i++) {
		const struct strategy *strategy = &chooser->strategies[i];
		status = strategy->receive ? strategy->receive(strategy->context, pass) : DR_OK;
	}
	return status;
}
