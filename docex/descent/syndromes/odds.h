/* How many wrong bytes a leaf is likely to have, and which rising steps then cost least. */
#pragma once

#include "docex/descent/syndromes/leaves.h"

/* A zeroed one is empty. The weights need not add up to 1. */
struct odds {
	double of[HOPELESS + 1]; /* by the number of wrong bytes */
};

/* Before anything is known but that a leaf lies at a neighbour's shift with this chance. */
struct odds odds_at_first(double chance, double leaf_bytes);
double odds_weight(const struct odds *odds);
/* Adds `more`, scaled to this weight. Each count lends some to its two neighbours. */
void odds_add(struct odds *odds, const struct odds *more, double weight);

/* The chance that `count` syndromes repair a leaf which `earlier_count` have not. */
double odds_of_repair(const struct odds *odds, unsigned earlier_count, unsigned count);

/* For each leaf that is still missing, over all the rounds. */
struct course {
	unsigned next_count; /* of syndromes after the next round, or 0 if none pay */
	double link_bytes, chance;
};

/* Each has `count` syndromes so far, and costs `worth` bytes unless it is repaired. */
struct course odds_best_course(const struct odds *odds, unsigned count, double leaf_bytes,
                               double worth, unsigned rounds);
