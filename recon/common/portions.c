#include "recon/common/portions.h"

const struct portions portions = {
	.wave_files = 8192,            /* about 3 MB, and enough to pay for a flush */
	.most_batch_bytes = 32 << 20,  /* less is over too soon for overlap to show */
	.least_batch_bytes = 8 << 20,  /* a segment of literals, so compression loses nothing */
	.least_lane_bytes = 768 << 10, /* likewise, it loses little from here on */
};
