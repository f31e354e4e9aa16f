#include "docex/codes/multilayer/planes.h"

#include <stdlib.h>

#include "base/bits.h"
#include "base/hash.h"
#include "docex/codes/multilayer/multilayer.h"

enum {
	PLANES = 8,
	TAG_BITS = 8,
	LEAST_CHUNK_BITS = 6, /* from here on, Reed-Solomon has room for a square of that side */
};

/* For each plane: some ten seconds. */
#define MOST_STEPS (UINT64_C(1) << 34)

struct plane {
	const struct codes_setup *setup;
	struct multilayer_code code;
	size_t length;
	uint8_t *bits;
	uint64_t *message;
	uint64_t hash;
	unsigned bit;
};

static void plane_free(struct plane *plane)
{
	free(plane->bits);
	free(plane->message);
}

/* The VT syndromes shrink as chunks grow, and the parity grows. A cube balances the two. */
static dr_status plane_init(struct plane *plane, const struct codes_setup *setup)
{
	size_t chunk_bits = LEAST_CHUNK_BITS, side = 1;
	while (chunk_bits < 64 && chunk_bits * chunk_bits * chunk_bits < setup->original_bytes)
		chunk_bits++;
	while (side * side * chunk_bits < setup->original_bytes)
		side++;

	plane->code = (struct multilayer_code){ side,
		                                side,
		                                chunk_bits,
		                                MULTILAYER_REED_SOLOMON,
		                                .parity_bits = setup->edit_budget * chunk_bits,
		                                .seed = setup->seed,
		                                .tag_bits = TAG_BITS };
	plane->length = multilayer_length(&plane->code);
	plane->setup = setup;
	plane->bits = malloc(plane->length);
	plane->message = calloc(multilayer_message_words(&plane->code), sizeof(*plane->message));
	return plane->bits && plane->message ? DR_OK : DR_NO_MEMORY;
}

static dr_status report(void *context)
{
	const struct plane *plane = context;
	return codes_report(plane->setup->progress, plane->bit, PLANES);
}

/* Takes one bit of each byte, and pads with zeros. */
static void extract(struct plane *plane, struct bytes string, unsigned bit)
{
	plane->bit = bit;
	for (size_t i = 0; i < plane->length; i++)
		plane->bits[i] = i < string.size ? string.data[i] >> bit & 1 : 0;
}

dr_status planes_sketch(const struct codes_setup *setup, const uint8_t *original,
                        struct buf *sketch)
{
	DR_AUTO(plane_free) struct plane plane = { 0 };
	struct bit_writer out = { .out = sketch };
	dr_status status = plane_init(&plane, setup);
	for (unsigned bit = 0; status == DR_OK && bit < PLANES; bit++) {
		extract(&plane, (struct bytes){ original, setup->original_bytes }, bit);
		multilayer_encode(&plane.code, plane.bits, plane.message);
		bits_put(&out, hash_bytes(plane.bits, plane.length, setup->seed), 64);
		for (size_t i = 0; i < multilayer_message_words(&plane.code); i++)
			bits_put(&out, plane.message[i], multilayer_word_bits(&plane.code, i));
		status = report(&plane);
	}
	bits_flush(&out);
	return status == DR_OK ? buf_status(sketch) : status;
}

static bool take_if_right(void *context, const uint8_t *bits)
{
	struct plane *plane = context;
	bool is_right = hash_bytes(bits, plane->length, plane->setup->seed) == plane->hash;
	if (is_right)
		memcpy(plane->bits, bits, plane->length);
	return is_right;
}

/* Likely candidates come first. In a plane that is nearly constant, the others are countless. */
static dr_status recover_plane(struct plane *plane, size_t deletions)
{
	struct bytes received = { plane->bits, plane->length - deletions };
	struct multilayer_search search = { take_if_right, plane, report, .looks_ahead = true,
		                            .steps_left = MOST_STEPS };
	for (; search.most_oddities <= 3 * (deletions / 2); search.most_oddities++) {
		dr_status status =
			multilayer_decode(&plane->code, plane->message, received, &search);
		if (status != DR_OK || search.accepted)
			return status;
	}
	return DR_MISFIT;
}

dr_status planes_recover(const struct codes_setup *setup, struct cursor *sketch, struct bytes copy,
                         uint8_t *original)
{
	if (copy.size > setup->original_bytes || !codes_length_fits(setup, copy.size))
		return DR_MISFIT;

	DR_AUTO(plane_free) struct plane plane = { 0 };
	struct bit_reader in = { .in = sketch };
	dr_status status = plane_init(&plane, setup);
	memset(original, 0, setup->original_bytes);
	for (unsigned bit = 0; status == DR_OK && bit < PLANES; bit++) {
		plane.hash = bits_get(&in, 64);
		for (size_t i = 0; i < multilayer_message_words(&plane.code); i++)
			plane.message[i] = bits_get(&in, multilayer_word_bits(&plane.code, i));
		if (cursor_failed(sketch))
			return DR_MALFORMED;

		extract(&plane, copy, bit);
		status = recover_plane(&plane, setup->original_bytes - copy.size);
		for (size_t i = 0; i < setup->original_bytes; i++)
			original[i] |= plane.bits[i] << bit;
		if (status == DR_OK)
			status = report(&plane);
	}
	return status;
}
