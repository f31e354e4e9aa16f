/* Takes the place of recon/common/portions.c. */
#include "recon/common/portions.h"

const struct portions portions = {
	.wave_files = 2,
	.most_batch_bytes = 40 << 10,
	.least_batch_bytes = 20 << 10,
	.least_lane_bytes = 512,
};
