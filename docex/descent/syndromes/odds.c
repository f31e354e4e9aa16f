#include "docex/descent/syndromes/odds.h"

#include <math.h>
#include <sys/param.h>

/* As seen in bundles and executables, a missed leaf has one wrong byte, and one more for each so
 * many bytes. */
#define BYTES_AN_ERROR 40.0
#define LENT_SHARE 0.2
/* What a leaf adds to an answer, and a little more, so that no round is planned for next to
 * nothing. */
#define ROUND_BYTES 0.5

struct odds odds_at_first(double chance, double leaf_bytes)
{
	struct odds odds = { 0 };
	double left = chance;
	for (unsigned errors = 1; errors < HOPELESS; errors++) {
		odds.of[errors] = left / (1 + leaf_bytes / BYTES_AN_ERROR);
		left -= odds.of[errors];
	}
	odds.of[HOPELESS] = 1 - chance + left;
	return odds;
}

static double weight_between(const struct odds *odds, unsigned first, unsigned last)
{
	double weight = 0;
	for (unsigned errors = first; errors <= last; errors++)
		weight += odds->of[errors];
	return weight;
}

double odds_weight(const struct odds *odds)
{
	return weight_between(odds, 0, HOPELESS);
}

void odds_add(struct odds *odds, const struct odds *more, double weight)
{
	double scale = weight > 0 ? weight / odds_weight(more) : 0;
	for (unsigned errors = 0; errors < HOPELESS; errors++) {
		double added = more->of[errors] * scale;
		odds->of[errors] += added * (1 - 2 * LENT_SHARE);
		odds->of[errors > 1 ? errors - 1 : errors] += added * LENT_SHARE;
		odds->of[errors + 1] += added * LENT_SHARE;
	}
	odds->of[HOPELESS] += more->of[HOPELESS] * scale;
}

double odds_of_repair(const struct odds *odds, unsigned earlier_count, unsigned count)
{
	unsigned first = earlier_count ? leaf_reach(earlier_count) + 1 : 0;
	return weight_between(odds, first, leaf_reach(count)) /
	       weight_between(odds, first, HOPELESS);
}

/* The leaf's hash can stand in for the last syndrome. With few errors, that would leave it so many
 * candidates to choose from that a false one would often pass. */
static unsigned count_for(unsigned errors, double leaf_bytes)
{
	return 2 * errors - (errors > 2 + leaf_bytes / 64);
}

/* Dynamic programming: best[e] is the course for a leaf whose syndromes reach e errors, with one
 * round more each time. It draws only on higher places, which still have the courses for a round
 * less. */
struct course odds_best_course(const struct odds *odds, unsigned count, double leaf_bytes,
                               double worth, unsigned rounds)
{
	const unsigned now = leaf_reach(count);
	const unsigned most = MIN(now + (unsigned)(worth / 2), HOPELESS - 1U);
	double beyond[HOPELESS] = { odds_weight(odds) }; /* the weight that so many do not repair */
	for (unsigned errors = 1; errors <= most; errors++)
		beyond[errors] = weight_between(odds, errors + 1, HOPELESS);

	struct course best[HOPELESS] = { 0 };
	for (; rounds; rounds--) {
		for (unsigned from = now; from < most; from++) {
			struct course *chosen = &best[from];
			for (unsigned to = from + 1; to <= most; to++) {
				double missed = beyond[to] / beyond[from];
				struct course course = { count_for(to, leaf_bytes),
					                 count_for(to, leaf_bytes) -
					                         count_for(from, leaf_bytes) +
					                         ROUND_BYTES +
					                         missed * best[to].link_bytes,
					                 1 - missed + missed * best[to].chance };
				if (course.chance * worth - course.link_bytes >
				    chosen->chance * worth - chosen->link_bytes)
					*chosen = course;
			}
		}
	}
	return best[now];
}
