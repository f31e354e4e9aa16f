/* The papers' interactive protocols for whole trees. Each runs once both ends know which documents
 * differ, and recovers as many of the wanted ones as it can. docs/paper-protocols.md specifies
 * them.
 */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"
#include "docex/text.h"

/* Carries whole messages, none of them empty. One that was received is valid until the next. */
struct talk {
	void *context;
	dr_status (*send)(void *context, const struct buf *message);
	dr_status (*receive)(void *context, struct cursor *message);
};

struct repair {
	struct talk talk;
	uint64_t seed;
	unsigned threads;
	const struct text *wanted; /* the receiver has only the lengths */

	/* The rest is the receiver's. */
	const struct text *outdated;
	const size_t
		*bases; /* for each wanted document an outdated one, or SIZE_MAX; may be NULL */
	void *context;
	/* Takes what may be a wanted document, and checks it. */
	dr_status (*deliver)(void *context, size_t document, const uint8_t *data, size_t bytes);
};

/* Theorem 4.4 of Mitzenmacher and Morgan, from its third message on. */
DR_MUST_CHECK dr_status cgk_send(const struct repair *repair);
DR_MUST_CHECK dr_status cgk_receive(const struct repair *repair);

/* Their Corollary 3.3. */
DR_MUST_CHECK dr_status search_send(const struct repair *repair);
DR_MUST_CHECK dr_status search_receive(const struct repair *repair);
