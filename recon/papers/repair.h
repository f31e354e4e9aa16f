/* The second half of the papers' interactive protocols. Both ends know by now which documents the
 * receiver wants, and it recovers as many as it can. The receiver has just spoken. */
#pragma once

#include "docex/text.h"
#include "recon/papers/talk.h"

struct repair {
	struct talk talk;
	uint64_t seed;
	const struct text
		*documents; /* the sender's wanted ones, or the receiver's outdated ones */

	/* The rest is the receiver's. */
	size_t wanted_count;
	const size_t
		*bases; /* for each wanted document the outdated one of its name, or SIZE_MAX */
	void *context;
	/* Takes what may be a wanted document, and checks it. */
	dr_status (*deliver)(void *context, size_t document, const uint8_t *data, size_t bytes);
};

/* Theorem 4.4 of Mitzenmacher and Morgan, from the middle of its third message on. */
DR_MUST_CHECK dr_status cgk_send(const struct repair *repair);
DR_MUST_CHECK dr_status cgk_receive(const struct repair *repair);

/* Their Corollary 3.3. */
DR_MUST_CHECK dr_status search_send(const struct repair *repair);
DR_MUST_CHECK dr_status search_receive(const struct repair *repair);
