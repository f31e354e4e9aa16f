/* A delta's body: the summary, the recipes and the stream. */
#pragma once

#include "recon/delta/delta.h"

/* In the order in which they are stored. */
enum delta_part {
	PART_RECIPE, /* for the file's own compression */
	PART_SEGMENT_RECIPE,
	PART_STREAM,
	PART_COUNT
};

/* Writes the oldest version that can hold the summary, and notes that there. */
DR_MUST_CHECK dr_status layout_write(struct delta_summary *summary,
                                     const struct scratch parts[PART_COUNT], struct sink out,
                                     uint64_t *written_bytes);
DR_MUST_CHECK dr_status layout_read(struct named_text delta, struct delta_summary *summary,
                                    struct text_slice parts[PART_COUNT], struct dr_error *error);
