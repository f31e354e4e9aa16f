/* The strategy for compressed files on a slow link: a descent on what is inside them, and then a
 * recipe that compresses that again.
 *
 * That takes much more computing than the plain descent, so the sender first asks a *question*. Its
 * samples show which parts of each file the plain descent would have to send, and the time that
 * they take to arrive shows how slow the link is. A file that comes out wrong stays lacking, and
 * goes the usual way in the next pass. */
#pragma once

#include "recon/containers/unpacked.h"
#include "recon/transfer/transfer.h"

DR_MUST_CHECK dr_status containers_send(void *context, struct outgoing *pass);
DR_MUST_CHECK dr_status containers_receive(void *context, struct incoming *pass);

/* The rest is what the two ends have in common. */

enum {
	CONTAINERS_LEAST_FILE_BYTES = 16 << 10,
	CONTAINERS_MOST_FILES = 256,
	CONTAINERS_MOST_SAMPLES = 1 << 16, /* of all files */
	CONTAINERS_MOST_RECIPE_BYTES = 16 << 20,
};

/* That each end decompresses in a pass, and so keeps in scratch files. */
#define CONTAINERS_MOST_BYTES (UINT64_C(8) << 30)

static inline bool containers_are_allowed(const struct wire *wire)
{
	return wire_can(wire, CAPABILITY_CONTAINERS) && wire_can(wire, CAPABILITY_LANES);
}

/* Fit for a read hook, with a tracker as the context. */
dr_status containers_show_life(void *tracker, size_t bytes);

/* Trouble with a scratch file is only a reason to go the usual way, so it has an error of its own.
 * The second tells the user of that, if there is any. */
struct workshop containers_workshop(const struct transfer_means *means,
                                    struct dr_error *scratch_error);
void containers_tell_scratch_error(const struct transfer_means *means,
                                   const struct dr_error *error);

/* Whether a failure concerns one file's unpacking or repacking alone, and not the run. */
bool containers_can_go_on(const struct transfer_means *means, dr_status status);

/* The statistics count bytes of files, of which a descent on their insides knows nothing. */
void containers_count(struct recon_stats *stats, uint64_t file_bytes, uint64_t literal_bytes);
