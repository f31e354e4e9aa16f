/* Stand-ins for texts and sinks that report progress, or check what passes. None may move. */
#pragma once

#include "recon/delta/delta.h"

/* A text whose reads tell the host how far the work is. */
struct watched_text {
	struct text text;
	const struct text *real;
	uint64_t bytes;
	const struct delta_host *host;
	const char *phase;
};

const struct text *watch_text(struct watched_text *watched, const struct text *text,
                              const struct delta_host *host, const char *phase);

/* The same for work whose total is not known. */
struct watched_work {
	const struct delta_task *task;
	const char *phase;
	uint64_t read_bytes;
};

struct workshop watch_work(struct watched_work *watched, const struct delta_task *task,
                           const char *phase);

/* A sink that passes on bytes which should have a fingerprint. DR_MISFIT if there are too many. */
struct checkpoint {
	struct fingerprint expected;
	struct sink out;
	const struct delta_host *host;
	const char *phase;

	struct hasher *hasher;
	uint64_t bytes;
};

/* Set the first four fields, and zero the rest. */
struct sink checkpoint_sink(struct checkpoint *checkpoint);
void checkpoint_free(struct checkpoint *checkpoint);

/* Turns DR_OK into DR_MISFIT unless the fingerprint is right. */
DR_MUST_CHECK dr_status checkpoint_finish(const struct checkpoint *checkpoint, dr_status status);

DR_MUST_CHECK dr_status fingerprint_of(const struct text *text, uint64_t bytes,
                                       const struct delta_host *host,
                                       struct fingerprint *fingerprint);

static inline bool fingerprint_equal(struct fingerprint a, struct fingerprint b)
{
	return a.bytes == b.bytes && checksum_equal(a.checksum, b.checksum);
}
