/* Follows the plain bytes of a new stream back, through the delta between the two texts, to the
 * plain bytes of old streams. That lets an old stream's tokens predict those of the new. Frozen. */
#pragma once

#include "recon/containers/unpacked.h"

/* The copy counts in the plain bytes of the new stream, and in those of the old `owner`. */
struct trace {
	struct delta_copy copy;
	uint32_t owner;
};

struct traces {
	struct trace *items;
	size_t count, capacity;
};

struct ancestry {
	const struct unpacked *old;
	const struct alignment *alignment; /* of the new text with the old */
};

/* Adds those of a stretch of the new text, which stands at `place` in its stream. */
DR_MUST_CHECK dr_status traces_add_text(struct traces *traces, const struct ancestry *ancestry,
                                        struct span span, uint64_t place);
/* Adds that of an old stream's whole extent. */
DR_MUST_CHECK dr_status traces_add_twin(struct traces *traces, const struct ancestry *ancestry,
                                        const struct stream *twin, uint64_t place);

/* The old deflate stream to which most bytes lead, of those with at most `most_bytes` plain bytes,
 * or OWNER_FILE for none. `tallies` has a zero for each old stream, and is left so. */
uint32_t traces_choose_model(const struct traces *traces, const struct unpacked *old,
                             uint64_t most_bytes, uint64_t *tallies);

/* Fills the empty `alignment` with those that lead to one owner. */
DR_MUST_CHECK dr_status traces_align(const struct traces *traces, uint32_t owner,
                                     struct alignment *alignment);
