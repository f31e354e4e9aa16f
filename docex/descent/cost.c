#include "docex/descent/cost.h"

#include <math.h>
#include <sys/param.h>

enum {
	/* A link that is no more than a pipe, and the text that is worth saving time on there. */
	MOST_PIPE_TRIP_US = 2000,
	LEAST_PIPE_BYTES_PER_S = 200 << 20,
	LEAST_STORED_BYTES = 32 << 20,

	LEAST_RSYNC_BLOCK_BYTES = 700,
	CHECKSUM_BYTES = 7,

	/* What is assumed before any compression weighs as much as this much of it. */
	PRIOR_BYTES = 1 << 20,
	PRIOR_US = 50000,
};

/* To send one percent fewer bytes, a choice may take so many percent longer. Slow links are the
 * ones whose bytes are paid for, so the weight falls from the first to the second past this rate.
 */
#define MOST_WEIGHT 3.0
#define LEAST_WEIGHT 0.2
#define THRIFTY_BYTES_PER_S 2.6e6
/* A wait weighs more once it is long enough to be noticed: up to 1 + 2 * IMPATIENCE times. */
#define NOTICED_US 1e6
#define IMPATIENCE 0.75
/* Of literals at level 3. */
#define USUAL_RATIO 0.3
/* Where work and link overlap, so much of the shorter still shows. */
#define UNHIDDEN_SHARE 0.3

/* Rough speeds on source code, and sizes as a share of those at level 3. */
static const struct level {
	int number;
	double bytes_per_us, size;
} levels[] = {
	{ 19, 3, 0.80 }, { 16, 7, 0.82 }, { 12, 25, 0.87 }, { 9, 50, 0.89 },
	{ 6, 90, 0.92 }, { 3, 250, 1.0 }, { 1, 400, 1.1 },
};

enum {
	LEVEL_COUNT = sizeof(levels) / sizeof(*levels)
};

double cost_of_signature(uint64_t file_bytes)
{
	return ceil((double)file_bytes / MAX(sqrt((double)file_bytes), LEAST_RSYNC_BLOCK_BYTES)) *
	       CHECKSUM_BYTES;
}

bool cost_forbids_compression(const struct descent_link *link, uint64_t literal_bytes)
{
	return link->same_machine && link->round_trip_us <= MOST_PIPE_TRIP_US &&
	       link->bytes_per_s >= LEAST_PIPE_BYTES_PER_S && literal_bytes >= LEAST_STORED_BYTES;
}

void compression_record_add(struct compression_record *record, int level, uint64_t bytes,
                            uint64_t packed_bytes, uint64_t taken_us)
{
	for (const struct level *known = levels; known < levels + LEVEL_COUNT; known++) {
		if (known->number != level)
			continue;
		record->bytes += (double)bytes;
		record->packed_bytes += (double)packed_bytes / known->size;
		record->taken_us += (double)taken_us;
		record->expected_us += (double)bytes / known->bytes_per_us;
	}
}

static double weight_of_bytes(const struct descent_link *link)
{
	double slowness = THRIFTY_BYTES_PER_S / (double)(link->bytes_per_s + 1);
	return MIN(MAX(MOST_WEIGHT * pow(slowness, 3), LEAST_WEIGHT), MOST_WEIGHT);
}

static double score_at(const struct outlook *outlook, const struct cost *cost,
                       const struct level *level)
{
	const struct descent_link *link = outlook->link;
	const struct compression_record *record = &link->compression;
	double ratio =
		(record->packed_bytes + USUAL_RATIO * PRIOR_BYTES) / (record->bytes + PRIOR_BYTES);
	double slowness = (record->taken_us + PRIOR_US) / (record->expected_us + PRIOR_US);

	ratio = cost->literal_ratio > 0 ? cost->literal_ratio : MIN(ratio * level->size, 1.0);
	double literal_bytes = cost->literal_bytes * ratio * (1 - cost->saved_share);
	double compress_us =
		(cost->literal_bytes + cost->context_bytes) / level->bytes_per_us * slowness;
	double bytes = outlook->descents * (cost->link_bytes + literal_bytes);
	double link_us = bytes * 1e6 / (double)(link->bytes_per_s + 1);
	double cpu_us = outlook->descents * (cost->cpu_us + compress_us) /
	                MIN(MAX(link->same_machine ? link->workers / 2 : link->workers, 1U),
	                    outlook->descents);
	double us = outlook->past_us + cost->rounds * (double)link->round_trip_us +
	            MAX(link_us, cpu_us) + UNHIDDEN_SHARE * MIN(link_us, cpu_us);
	double waited = us / NOTICED_US;
	return log(us) + IMPATIENCE * log1p(waited * waited) +
	       log(outlook->past_bytes + bytes) * weight_of_bytes(link);
}

double cost_score(const struct outlook *outlook, const struct cost *cost, int *level)
{
	double best = INFINITY;
	for (const struct level *tried = levels; tried < levels + LEVEL_COUNT; tried++) {
		double score = score_at(outlook, cost, tried);
		if (score < best && level)
			*level = tried->number;
		best = MIN(best, score);
	}
	return best;
}
