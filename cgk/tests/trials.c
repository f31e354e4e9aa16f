#include "cgk/tests/trials.h"

#include <sys/param.h>

#include "base/tests/require.h"
#include "cgk/signature.h"

static struct distance_sketch *sketch_of(enum distance_metric metric, const struct buf *ours,
                                         const struct buf *theirs, uint64_t seed)
{
	struct distance_settings settings = { metric, seed, ours->size, theirs->size, 1 };
	struct distance_sketch *sketch;
	REQUIRE(distance_sketch_new(&settings, &sketch) == DR_OK);
	distance_sketch_add(sketch, ours->data, ours->size);
	return sketch;
}

struct trial trial_distance(enum distance_metric metric, const struct string_pair *pair,
                            uint64_t seed)
{
	DR_AUTO(distance_sketch_free)
	struct distance_sketch *theirs = sketch_of(metric, &pair->old, &pair->new, seed);
	DR_AUTO(distance_sketch_free)
	struct distance_sketch *ours = sketch_of(metric, &pair->new, &pair->old, seed);
	DR_AUTO(buf_free) struct buf message = { 0 };
	distance_sketch_put(theirs, &message);
	struct trial trial = { .sketch_bytes = message.size };
	struct cursor in = cursor_over(message.data, message.size);
	REQUIRE(distance_estimate(ours, &in, &trial.estimate) == DR_OK);
	return trial;
}

struct trial trial_hamming(const struct string_pair *pair, uint64_t seed)
{
	struct trial trial = trial_distance(DISTANCE_HAMMING, pair, seed);
	trial.truth = exact_hamming_distance(&pair->old, &pair->new);
	return trial;
}

struct trial trial_edit(const struct string_pair *pair, uint64_t seed)
{
	struct trial trial = trial_distance(DISTANCE_EDIT, pair, seed);
	trial.truth = exact_edit_distance(&pair->old, &pair->new);
	return trial;
}

struct trial trial_lz(const struct string_pair *pair, uint64_t seed)
{
	struct trial trial = trial_distance(DISTANCE_LZ, pair, seed);
	size_t forth = exact_lz_pieces(&pair->new, &pair->old);
	size_t back = exact_lz_pieces(&pair->old, &pair->new);
	trial.truth = MAX(forth, back);
	return trial;
}

struct trial trial_cgk(const struct string_pair *pair, uint64_t seed)
{
	size_t longer = MAX(pair->old.size, pair->new.size);
	struct cgk_shape shape = { CGK_MOST_EMBEDDINGS, parity_shape_for(4 * longer, 5, seed) };
	DR_AUTO(cgk_signature_free) struct cgk_signature old = { 0 };
	DR_AUTO(cgk_signature_free) struct cgk_signature new = { 0 };
	REQUIRE(cgk_signature_init(&old, &shape) == DR_OK);
	REQUIRE(cgk_signature_init(&new, &shape) == DR_OK);
	cgk_signature_add(&old, pair->old.data, pair->old.size, 1);
	cgk_signature_add(&new, pair->new.data, pair->new.size, 1);
	DR_AUTO(buf_free) struct buf message = { 0 };
	cgk_signature_put(&old, &message);
	return (struct trial){ cgk_edit_distance(&old, &new),
		               exact_edit_distance(&pair->old, &pair->new), message.size };
}
