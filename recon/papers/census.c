#include "recon/papers/census.h"

#include <stdlib.h>
#include <sys/param.h>

#include "iblt/estimator.h"

enum {
	MOST_CELLS = 2 * CENSUS_MOST_DIFFERENCE, /* in all */
	PATH_HASH_BYTES = 4,
};

static struct estimator estimator_of(const struct keys *keys)
{
	struct estimator estimator = { 0 };
	for (size_t i = 0; i < keys->count; i++)
		estimator_add(&estimator, keys->items[i]);
	return estimator;
}

static dr_status send_estimator(struct talk talk, const struct keys *keys)
{
	DR_AUTO(buf_free) struct buf message = { 0 };
	struct estimator estimator = estimator_of(keys);
	estimator_put(&estimator, &message);
	return talk_send(talk, &message);
}

/* DR_STALLED if the sender declines, or the cells run out. */
static dr_status take_cells(struct talk talk, struct rateless *table)
{
	for (size_t cell_count = 0;;) {
		struct cursor in;
		dr_status status = talk_receive(talk, &in);
		if (status != DR_OK)
			return status;
		size_t count = cursor_bounded(&in, MOST_CELLS - cell_count);
		if (!cursor_require(&in, cursor_left(&in) == count * RATELESS_CELL_BYTES))
			return DR_MALFORMED;
		cell_count += count;
		status = count ? rateless_read(table, &in) : DR_STALLED;

		size_t more = MIN(cell_count / 2 + 8, MOST_CELLS - cell_count);
		if (status != DR_STALLED || !count || !more)
			return status;
		status = talk_send_number(talk, more);
		if (status != DR_OK)
			return status;
	}
}

static int by_content(const void *a, const void *b)
{
	return DR_ORDER((uint32_t)(*(const uint64_t *)a), (uint32_t)(*(const uint64_t *)b));
}

static bool append_keys(struct keys *to, const struct keys *from)
{
	bool fits = vec_reserve(to, from->count);
	for (size_t i = 0; fits && i < from->count; i++)
		to->items[to->count++] = from->items[i];
	return fits;
}

static dr_status choose_wanted(const struct keys *keys, const struct keys *lacking,
                               struct keys *wanted)
{
	DR_AUTO(vec_free) struct keys held = { 0 };
	if (!append_keys(&held, keys))
		return DR_NO_MEMORY;
	vec_sort(&held, by_content);
	for (size_t i = 0; i < lacking->count; i++)
		if (!bsearch(&lacking->items[i], held.items, held.count, sizeof(uint64_t),
		             by_content) &&
		    !vec_push(wanted, lacking->items[i]))
			return DR_NO_MEMORY;
	return DR_OK;
}

dr_status census_ask(struct talk talk, uint64_t seed, const struct keys *keys,
                     struct keys *outdated, struct keys *wanted)
{
	DR_AUTO(rateless_free) struct rateless *table = rateless_new(keys, seed);
	dr_status status = table ? send_estimator(talk, keys) : DR_NO_MEMORY;
	if (status == DR_OK)
		status = take_cells(talk, table);
	if (status == DR_OK && !append_keys(outdated, rateless_only_ours(table)))
		status = DR_NO_MEMORY;
	if (status == DR_OK && outdated->count && keys->count)
		status = choose_wanted(keys, rateless_only_theirs(table), wanted);
	if (status != DR_OK && status != DR_STALLED)
		return status;

	DR_AUTO(buf_free) struct buf message = { 0 };
	buf_put_varint(&message, 0);
	for (size_t i = 0; i < wanted->count; i++)
		buf_put_fixed(&message, census_path_hash(wanted->items[i]), PATH_HASH_BYTES);
	return talk_send(talk, &message);
}

/* How many cells to start with; 0 declines. */
static dr_status take_estimator(struct talk talk, const struct keys *keys, size_t *cell_count)
{
	struct cursor in;
	dr_status status = talk_receive(talk, &in);
	if (status != DR_OK)
		return status;
	struct estimator theirs;
	struct estimator ours = estimator_of(keys);
	estimator_get(&theirs, &in);
	uint64_t difference = estimator_difference(&ours, &theirs);
	bool declines = !theirs.key_count || difference > CENSUS_MOST_DIFFERENCE;
	/* A quarter more covers the estimator's error nine times in ten. */
	*cell_count = declines ? 0 : rateless_cells_for(difference + difference / 4 + 1);
	return cursor_finish(&in);
}

static dr_status send_cells(struct talk talk, struct rateless *table, size_t count)
{
	DR_AUTO(buf_free) struct buf message = { 0 };
	buf_put_varint(&message, count);
	dr_status status = count ? rateless_write(table, count, &message) : DR_OK;
	return status == DR_OK ? talk_send(talk, &message) : status;
}

dr_status census_answer(struct talk talk, uint64_t seed, const struct keys *keys,
                        struct keys *wanted)
{
	DR_AUTO(rateless_free) struct rateless *table = rateless_new(keys, seed);
	size_t count = 0;
	dr_status status = table ? take_estimator(talk, keys, &count) : DR_NO_MEMORY;
	struct cursor in;
	for (size_t room = MOST_CELLS; status == DR_OK;) {
		room -= count;
		status = send_cells(talk, table, count);
		if (status == DR_OK)
			status = talk_receive(talk, &in);
		if (status == DR_OK && (count = cursor_bounded(&in, room)) == 0)
			break;
	}
	if (status != DR_OK)
		return status;

	cursor_require(&in,
	               cursor_left(&in) / PATH_HASH_BYTES <= MIN(keys->count, (size_t)MOST_CELLS));
	while (cursor_left(&in))
		if (!vec_push(wanted, census_key((uint32_t)cursor_fixed(&in, PATH_HASH_BYTES), 0)))
			return DR_NO_MEMORY;
	return cursor_finish(&in);
}
