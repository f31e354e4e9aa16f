/* How long the multilayer search takes at its largest budget, on hard files with hard deletions,
 * and whether it is ever cut off. */
#include <sys/param.h>
#include <time.h>

#include "base/tests/require.h"
#include "docex/codes/multilayer/multilayer.h"
#include "docex/codes/multilayer/planes.h"
#include "docex/codes/tests/damage.h"

struct tally {
	size_t cut_off;
	double seconds, most_seconds;
};

static void run_trial(size_t bytes, uint64_t seed, struct tally *tally)
{
	DR_AUTO(buf_free) struct buf original = { 0 };
	DR_AUTO(buf_free) struct buf sketch = { 0 };
	DR_AUTO(buf_free) struct buf copy = { 0 };
	DR_AUTO(buf_free) struct buf result = { 0 };
	struct codes_setup setup = { bytes, MULTILAYER_MOST_DELETIONS, .seed = seed };
	uint64_t random = seed;
	sample_make(seed % SAMPLE_KINDS, bytes, &random, &original);
	damage_copy(bytes_of(&original), setup.edit_budget,
	            DAMAGE_DELETE * DAMAGE_PLACES + seed / SAMPLE_KINDS % DAMAGE_PLACES, &random,
	            &copy);
	REQUIRE(planes_sketch(&setup, original.data, &sketch) == DR_OK &&
	        buf_extend(&result, bytes));

	struct cursor in = cursor_over(sketch.data, sketch.size);
	clock_t start = clock();
	dr_status status = planes_recover(&setup, &in, bytes_of(&copy), result.data);
	double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
	REQUIRE(status == DR_LIMIT ||
	        (status == DR_OK && bytes_equal(bytes_of(&result), bytes_of(&original))));
	tally->cut_off += status == DR_LIMIT;
	tally->seconds += seconds;
	tally->most_seconds = MAX(tally->most_seconds, seconds);
}

int main(void)
{
	static const size_t runs[][2] = {
		{ 200, 20 }, { 3000, 40 }, { 65536, 20 }, { PLANES_MOST_BYTES, 2 }
	};
	puts("| File bytes | Trials | Cut off | Mean CPU time | Longest |\n|---|---|---|---|---|");
	for (size_t i = 0; i < sizeof(runs) / sizeof(*runs); i++) {
		size_t trials = runs[i][1] * SAMPLE_KINDS * DAMAGE_PLACES;
		struct tally tally = { 0 };
		for (uint64_t seed = 0; seed < trials; seed++)
			run_trial(runs[i][0], seed, &tally);
		printf("| %zu | %zu | %zu | %.3f s | %.1f s |\n", runs[i][0], trials, tally.cut_off,
		       tally.seconds / (double)trials, tally.most_seconds);
	}
	return 0;
}
