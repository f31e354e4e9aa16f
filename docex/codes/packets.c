/* A packet is digits of seven bits, and only its first byte has the top bit set. So the stretches
 * that read as packets never overlap, and an edit spoils at most one packet and forges at most one.
 * Each of those costs one check. */
#include "docex/codes/packets.h"

#include <stdlib.h>
#include <sys/param.h>

#include "docex/codes/checks.h"

enum {
	START_MARK = 0x80,
	INDEX_DIGITS = 3,
	WORD_DIGITS = 8,
	WORD_BYTES = 7,
	/* Longer packets spend less on indices, and more on checks. */
	LANES = 3,
	PACKET_BYTES = INDEX_DIGITS + LANES * WORD_DIGITS,
};

static struct check_plan plan_for(size_t message_bytes, size_t edit_budget)
{
	size_t checks = 2 * edit_budget + 2 * howmany(edit_budget, PACKET_BYTES);
	size_t packets = howmany(message_bytes, LANES * WORD_BYTES) + checks;
	return (struct check_plan){ packets * LANES, 8 * WORD_BYTES, LANES, checks };
}

size_t packets_size(size_t message_bytes, size_t edit_budget)
{
	return plan_for(message_bytes, edit_budget).word_count / LANES * PACKET_BYTES;
}

/* A codeword is a vector whose syndromes are zero. */
static dr_status complete_codeword(struct check_plan plan, uint64_t *words,
                                   const struct indices *erased)
{
	struct field field = field_of(plan.word_bits);
	DR_AUTO(vec_free) struct syndrome_symbols fixes = { 0 };
	DR_AUTO(dr_free) uint64_t *sums = calloc(plan.damage * LANES, sizeof(*sums));
	if (!sums)
		return DR_NO_MEMORY;
	dr_status status =
		syndrome_add_vector(&field, sums, plan.damage, LANES, words, plan.word_count);
	if (status == DR_OK)
		status = checks_decode(&field, plan, sums, erased, &fixes);
	for (size_t i = 0; status == DR_OK && i < fixes.count; i++)
		words[fixes.items[i].position] ^= fixes.items[i].value;
	return status;
}

static void put_digits(struct buf *out, uint64_t value, unsigned digits, uint8_t mark)
{
	for (unsigned i = 0; i < digits; i++)
		buf_put_byte(out, bits_low(value >> 7 * i, 7) | (i ? 0 : mark));
}

static uint64_t get_digits(const uint8_t *data, unsigned digits)
{
	uint64_t value = 0;
	while (digits--)
		value = value << 7 | bits_low(data[digits], 7);
	return value;
}

dr_status packets_put(struct buf *out, struct bytes message, size_t edit_budget)
{
	struct check_plan plan = plan_for(message.size, edit_budget);
	size_t packets = plan.word_count / LANES;
	DR_AUTO(vec_free) struct indices parity = { 0 };
	DR_AUTO(dr_free) uint64_t *words = calloc(plan.word_count, sizeof(*words));
	if (!words || !checks_erase(&parity, packets - plan.damage, packets - 1))
		return DR_NO_MEMORY;

	struct cursor in = cursor_over(message.data, message.size);
	for (size_t i = 0; cursor_left(&in); i++)
		words[i] = cursor_fixed(&in, MIN(cursor_left(&in), WORD_BYTES));
	dr_status status = complete_codeword(plan, words, &parity);

	for (size_t i = 0; i < plan.word_count; i++) {
		if (i % LANES == 0)
			put_digits(out, i / LANES, INDEX_DIGITS, START_MARK);
		put_digits(out, words[i], WORD_DIGITS, 0);
	}
	return status == DR_OK ? buf_status(out) : status;
}

/* Fills in the words of each packet, and counts how often its index is claimed, up to twice. */
static void read_packets(struct bytes packets, size_t count, uint64_t *words, uint8_t *claims)
{
	size_t run = PACKET_BYTES;
	for (size_t at = 0; at < packets.size; at++) {
		run = packets.data[at] & START_MARK ? 1 : run + 1;
		if (run != PACKET_BYTES)
			continue;
		const uint8_t *packet = packets.data + at + 1 - PACKET_BYTES;
		size_t index = get_digits(packet, INDEX_DIGITS);
		if (index >= count)
			continue;
		claims[index] = claims[index] ? 2 : 1;
		for (size_t lane = 0; lane < LANES; lane++)
			words[index * LANES + lane] =
				get_digits(packet + INDEX_DIGITS + lane * WORD_DIGITS, WORD_DIGITS);
	}
}

dr_status packets_get(struct bytes packets, size_t message_bytes, size_t edit_budget,
                      struct buf *message)
{
	struct check_plan plan = plan_for(message_bytes, edit_budget);
	size_t count = plan.word_count / LANES;
	DR_AUTO(vec_free) struct indices erased = { 0 };
	DR_AUTO(dr_free) uint64_t *words = calloc(plan.word_count, sizeof(*words));
	DR_AUTO(dr_free) uint8_t *claims = calloc(count, 1);
	if (!words || !claims)
		return DR_NO_MEMORY;

	read_packets(packets, count, words, claims);
	for (size_t index = 0; index < count; index++) {
		if (claims[index] != 1 && !vec_push(&erased, index))
			return DR_NO_MEMORY;
	}
	dr_status status = complete_codeword(plan, words, &erased);
	if (status != DR_OK)
		return status;
	for (size_t at = 0; at < message_bytes; at += WORD_BYTES)
		buf_put_fixed(message, words[at / WORD_BYTES], MIN(message_bytes - at, WORD_BYTES));
	return buf_status(message);
}
