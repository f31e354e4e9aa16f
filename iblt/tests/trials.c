#include "iblt/tests/trials.h"

#include "base/hash.h"
#include "base/tests/require.h"
#include "iblt/estimator.h"

struct set_pair set_pair_make(size_t shared, size_t only_ours, size_t only_theirs, uint64_t *random)
{
	struct set_pair pair = { .only_ours = only_ours, .only_theirs = only_theirs };
	for (size_t i = 0; i < only_ours + only_theirs + shared; i++) {
		uint64_t key = hash_next(random);
		if (i < only_ours || i >= only_ours + only_theirs)
			REQUIRE(vec_push(&pair.ours, key));
		if (i >= only_ours)
			REQUIRE(vec_push(&pair.theirs, key));
	}
	return pair;
}

void set_pair_free(struct set_pair *pair)
{
	vec_free(&pair->ours);
	vec_free(&pair->theirs);
}

static uint64_t digest_in_any_order(const uint8_t *keys, size_t count)
{
	uint64_t sum = 0;
	for (size_t i = 0; i < count; i++)
		sum += hash_bytes(keys + i * sizeof(uint64_t), sizeof(uint64_t), 0);
	return sum;
}

bool keys_match(const void *found, size_t found_count, const struct keys *keys, size_t count)
{
	return found_count == count && digest_in_any_order(found, count) ==
	                                       digest_in_any_order((uint8_t *)keys->items, count);
}

size_t trial_rateless(const struct set_pair *pair, size_t batch_cells, uint64_t seed)
{
	DR_AUTO(rateless_free) struct rateless *writer = rateless_new(&pair->theirs, seed);
	DR_AUTO(rateless_free) struct rateless *reader = rateless_new(&pair->ours, seed);
	DR_AUTO(buf_free) struct buf wire = { 0 };
	REQUIRE(writer && reader);

	size_t cell_count = 0;
	dr_status status = DR_STALLED;
	for (; status == DR_STALLED; cell_count += batch_cells) {
		wire.size = 0;
		REQUIRE(rateless_write(writer, batch_cells, &wire) == DR_OK);
		struct cursor in = cursor_over(wire.data, wire.size);
		status = rateless_read(reader, &in);
	}
	const struct keys *ours = rateless_only_ours(reader),
			  *theirs = rateless_only_theirs(reader);
	bool right = status == DR_OK &&
	             keys_match(ours->items, ours->count, &pair->ours, pair->only_ours) &&
	             keys_match(theirs->items, theirs->count, &pair->theirs, pair->only_theirs);
	return right ? cell_count : 0;
}

dr_status trial_fixed(const struct set_pair *pair, const struct iblt_shape *shape)
{
	DR_AUTO(iblt_free) struct iblt *table = NULL;
	REQUIRE(iblt_new(shape, &table) == DR_OK);
	for (size_t i = 0; i < pair->ours.count; i++)
		iblt_insert(table, &pair->ours.items[i], NULL);
	for (size_t i = 0; i < pair->theirs.count; i++)
		iblt_delete(table, &pair->theirs.items[i], NULL);

	DR_AUTO(iblt_diff_free) struct iblt_diff diff = { 0 };
	dr_status status = iblt_peel(table, &diff);
	if (status != DR_OK)
		return status;
	bool right = keys_match(diff.inserted.data, diff.inserted.size / sizeof(uint64_t),
	                        &pair->ours, pair->only_ours) &&
	             keys_match(diff.deleted.data, diff.deleted.size / sizeof(uint64_t),
	                        &pair->theirs, pair->only_theirs);
	return right ? DR_OK : DR_MALFORMED;
}

static struct estimator sketch(const struct keys *keys)
{
	struct estimator estimator = { 0 };
	for (size_t i = 0; i < keys->count; i++)
		estimator_add(&estimator, keys->items[i]);
	return estimator;
}

uint64_t trial_estimate(const struct set_pair *pair)
{
	struct estimator ours = sketch(&pair->ours), theirs = sketch(&pair->theirs), received;
	DR_AUTO(buf_free) struct buf wire = { 0 };
	estimator_put(&theirs, &wire);
	struct cursor in = cursor_over(wire.data, wire.size);
	estimator_get(&received, &in);
	REQUIRE(cursor_finish(&in) == DR_OK);
	return estimator_difference(&ours, &received);
}
