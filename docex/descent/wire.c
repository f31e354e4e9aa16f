#include "docex/descent/wire.h"

#include <stdlib.h>

#include "base/hash.h"

enum {
	FAST_LINK_BIT = 0x40,
	DENSE_BIT = 0x80,
};

unsigned probe_tag(const struct probe *probe)
{
	return probe->block_log | (probe->fast_link ? FAST_LINK_BIT : 0) |
	       (probe->is_dense ? DENSE_BIT : 0);
}

void probe_put(const struct probe *probe, struct buf *out)
{
	struct bit_writer writer = { .out = out };
	bits_put(&writer, probe->wide_bits - 1, 6);
	bits_put(&writer, probe->narrow_margin, 6);
	bits_put(&writer, probe->narrow_blocks, 6);
	bits_put(&writer, probe->check_bits, 6);
}

struct probe probe_get(unsigned tag, struct cursor *in)
{
	struct bit_reader reader = { .in = in };
	struct probe probe = { .block_log = tag & ~(FAST_LINK_BIT | DENSE_BIT),
		               .is_dense = tag & DENSE_BIT,
		               .fast_link = tag & FAST_LINK_BIT };
	probe.wide_bits = (unsigned)bits_get(&reader, 6) + 1;
	probe.narrow_margin = (unsigned)bits_get(&reader, 6);
	probe.narrow_blocks = (unsigned)bits_get(&reader, 6);
	probe.check_bits = (unsigned)bits_get(&reader, 6);
	cursor_require(in, probe.block_log >= LEAST_BLOCK_LOG &&
	                           probe.block_log <= MOST_BLOCK_LOG && probe.narrow_margin);
	return probe;
}

void hashes_put(const struct descent_plan *plan, struct buf *out)
{
	struct bit_writer writer = { .out = out };
	for (size_t i = 0; i < plan->blocks.count; i++) {
		const struct block *block = &plan->blocks.items[i];
		if (block->implied_bits < block->bits)
			bits_put(&writer, block->hash >> block->implied_bits,
			         block->bits - block->implied_bits);
	}
	bits_flush(&writer);
}

/* The parent's hash, less what the block's elder siblings contribute to it. */
static uint64_t implied_hash(const struct descent_plan *plan, const struct rolling *rolling,
                             const struct block *last, uint64_t block_power)
{
	const struct block *parent = &plan->parents.items[last->parent];
	uint64_t hash = parent->hash;
	uint64_t power = rolling_power(rolling, span_bytes(last->span));
	for (const struct block *block = last; block->span.start > parent->span.start;) {
		hash -= (--block)->hash * power;
		power *= block_power;
	}
	return bits_low(hash, last->implied_bits);
}

void hashes_get(struct descent_plan *plan, const struct rolling *rolling, struct cursor *in)
{
	struct bit_reader reader = { .in = in };
	uint64_t block_power = rolling_power(rolling, UINT64_C(1) << plan->probe.block_log);
	for (size_t i = 0; i < plan->blocks.count; i++) {
		struct block *block = &plan->blocks.items[i];
		if (block->implied_bits)
			block->hash = implied_hash(plan, rolling, block, block_power);
		if (block->implied_bits < block->bits)
			block->hash |= bits_get(&reader, block->bits - block->implied_bits)
			               << block->implied_bits;
	}
}

/* Deals the found blocks out to checks, which are numbered as they are opened. */
struct dealer {
	size_t check_count;
	size_t group, group_room;
};

static size_t deal(struct dealer *dealer, const struct block *block)
{
	if (block->finding == DOUBTFUL)
		return dealer->check_count++;
	if (!dealer->group_room) {
		dealer->group = dealer->check_count++;
		dealer->group_room = GROUP_BLOCKS;
	}
	dealer->group_room--;
	return dealer->group;
}

size_t checks_count(const struct descent_plan *plan)
{
	struct dealer dealer = { 0 };
	for (size_t i = 0; i < plan->blocks.count; i++)
		if (plan->blocks.items[i].finding != MISSING)
			deal(&dealer, &plan->blocks.items[i]);
	return dealer.check_count;
}

/* A check mixes its blocks' full hashes, which both ends have already: nothing is read again. */
static uint64_t *compute_checks(const struct descent_plan *plan, size_t *count)
{
	struct dealer dealer = { 0 };
	uint64_t *checks = calloc(checks_count(plan) + 1, sizeof(*checks));
	for (size_t i = 0; checks && i < plan->blocks.count; i++) {
		const struct block *block = &plan->blocks.items[i];
		if (block->finding == MISSING)
			continue;
		uint64_t *check = &checks[deal(&dealer, block)];
		*check = hash_join(*check, block->hash);
	}
	*count = dealer.check_count;
	return checks;
}

void checks_reject(struct descent_plan *plan, const struct indices *failed_checks)
{
	struct dealer dealer = { 0 };
	for (size_t i = 0; failed_checks->count && i < plan->blocks.count; i++) {
		struct block *block = &plan->blocks.items[i];
		if (block->finding == MISSING)
			continue;
		size_t check = deal(&dealer, block);
		size_t place = indices_below(failed_checks, check);
		if (place < failed_checks->count && failed_checks->items[place] == check)
			block->finding = MISSING;
	}
}

dr_status findings_put(const struct descent_plan *plan, struct buf *out)
{
	DR_AUTO(vec_free) struct indices doubtful = { 0 };
	DR_AUTO(vec_free) struct indices found = { 0 };
	DR_AUTO(vec_free) struct indices missing = { 0 };
	for (size_t i = 0; i < plan->blocks.count; i++) {
		unsigned finding = plan->blocks.items[i].finding;
		if ((finding == DOUBTFUL && !vec_push(&doubtful, found.count)) ||
		    !vec_push(finding == MISSING ? &missing : &found, i))
			return DR_NO_MEMORY;
	}
	bool list_found = found.count < missing.count;
	buf_put_byte(out, list_found);
	bits_put_subset(out, list_found ? &found : &missing, plan->blocks.count);
	bits_put_subset(out, &doubtful, found.count);

	size_t count;
	DR_AUTO(dr_free) uint64_t *checks = compute_checks(plan, &count);
	if (!checks)
		return DR_NO_MEMORY;
	struct bit_writer writer = { .out = out };
	for (size_t i = 0; i < count; i++)
		bits_put(&writer, checks[i], plan->probe.check_bits);
	bits_flush(&writer);
	return buf_status(out);
}

static dr_status get_findings(struct blocks *blocks, struct cursor *in)
{
	DR_AUTO(vec_free) struct indices listed = { 0 };
	DR_AUTO(vec_free) struct indices doubtful = { 0 };
	bool list_found = cursor_bounded(in, 1);
	dr_status status = bits_get_subset(in, blocks->count, &listed);
	if (status == DR_OK)
		status = bits_get_subset(
			in, list_found ? listed.count : blocks->count - listed.count, &doubtful);

	size_t next_listed = 0;
	size_t next_doubtful = 0;
	for (size_t i = 0, found = 0; status == DR_OK && i < blocks->count; i++)
		if (indices_take(&listed, &next_listed, i) == list_found)
			blocks->items[i].finding = indices_take(&doubtful, &next_doubtful, found++)
			                                   ? DOUBTFUL
			                                   : LIKELY;
	return status;
}

dr_status findings_get(struct descent_plan *plan, struct cursor *in, struct indices *failed_checks)
{
	dr_status status = get_findings(&plan->blocks, in);
	if (status != DR_OK)
		return status;

	size_t count;
	DR_AUTO(dr_free) uint64_t *checks = compute_checks(plan, &count);
	if (!checks)
		return DR_NO_MEMORY;
	struct bit_reader reader = { .in = in };
	unsigned bits = plan->probe.check_bits;
	for (size_t i = 0; i < count; i++)
		if (bits_get(&reader, bits) != bits_low(checks[i], bits) &&
		    !vec_push(failed_checks, i))
			return DR_NO_MEMORY;
	return DR_OK;
}
