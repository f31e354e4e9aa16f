#include "docex/exchange/lined_up.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/bits.h"
#include "base/hash.h"
#include "cgk/embedding.h"
#include "docex/ims/ims.h"
#include "docex/stream.h"
#include "iblt/erasure/erasure.h"
#include "iblt/syndrome/syndrome.h"

enum {
	/* k edits keep the walks apart for more than t steps with a probability of about k /
	 * sqrt(t). Blocks of 2^11 k bytes, and half as many to spare as there are edits, make that
	 * 2%. */
	BLOCK_LOG_PER_EDIT = 11,
	TAG_BYTES = 3, /* also numbers the blocks, of which there are fewer than 2^22 */
};

#define MOST_BYTES (UINT64_C(1) << 32)

/* A message is the syndromes of the blocks' tags, an erasure table of their IMS roots, and the IMS
 * tables. */
struct layout {
	uint64_t block_bytes; /* at most */
	uint64_t block_steps; /* which pass 7/8 of those bytes, on average */
	size_t most_blocks, syndrome_count;
	unsigned length_bytes;
	struct erasure_shape roots;
	struct ims_shape ims;
};

struct tagged_block {
	struct span span;
	uint64_t tag; /* a hash; 0 for an empty block */
};

struct lined_up {
	struct subroutine_terms terms;
	struct layout layout;
	struct field field;
	struct ims *ims;
	struct erasure *roots;
	struct buf scratch;

	struct memory_text held;
	struct tagged_block *held_blocks, *encoded_blocks;
	uint64_t *syndromes;
};

static dr_status lay_out(const struct subroutine_terms *terms, struct layout *layout)
{
	if (terms->most_bytes > MOST_BYTES)
		return DR_LIMIT;
	uint64_t edits = MAX(MIN(terms->edit_budget, terms->most_bytes), 1U);
	uint64_t full_bytes = UINT64_C(1) << (BLOCK_LOG_PER_EDIT + bits_needed(edits - 1));
	layout->block_bytes = MIN(full_bytes, terms->most_bytes);
	layout->block_steps = full_bytes / 4 * 7;
	layout->most_blocks = terms->most_bytes / (full_bytes / 4 * 3) + 1;
	layout->length_bytes = (bits_needed(layout->block_bytes) + 7) / 8;
	size_t most_spoilt = MIN(edits + edits / 2 + 2, layout->most_blocks);
	layout->syndrome_count = MIN(2 * most_spoilt, layout->most_blocks);

	DR_AUTO(dr_free) uint64_t *ends = malloc(most_spoilt * sizeof(*ends));
	if (!ends)
		return DR_NO_MEMORY;
	for (size_t i = 0; i < most_spoilt; i++)
		ends[i] = (i + 1) * layout->block_bytes;
	struct text spoilt = { .document_count = most_spoilt, .ends = ends };
	/* A block that ends while the walks are apart costs IMS as much as an edit. */
	struct ims_budget budget = { .cuts = edits + (edits > 1) + edits / 16 };
	dr_status status = ims_shape_for(&spoilt, budget, terms->seed, &layout->ims);
	layout->roots =
		(struct erasure_shape){ most_spoilt, layout->length_bytes + layout->ims.hash_bytes,
		                        hash_mix(terms->seed) };
	return status;
}

static size_t roots_offset(const struct layout *layout)
{
	return layout->syndrome_count * TAG_BYTES;
}

static size_t ims_offset(const struct layout *layout)
{
	return roots_offset(layout) + erasure_bytes(&layout->roots);
}

static dr_status lined_up_message_bytes(const struct subroutine_terms *terms, size_t *bytes)
{
	struct layout layout = { 0 };
	dr_status status = lay_out(terms, &layout);
	if (status != DR_OK)
		return status;
	if (ims_shape_bytes(&layout.ims) > SIZE_MAX / 2)
		return DR_LIMIT;
	*bytes = ims_offset(&layout) + ims_shape_bytes(&layout.ims);
	return DR_OK;
}

static void lined_up_close(void *state)
{
	struct lined_up *self = state;
	if (!self)
		return;
	ims_free(&self->ims);
	erasure_free(&self->roots);
	buf_free(&self->scratch);
	free(self->held_blocks);
	free(self->encoded_blocks);
	free(self->syndromes);
	free(self);
}

static dr_status lined_up_open(const struct subroutine_terms *terms, void **state)
{
	struct lined_up *self = *state = calloc(1, sizeof(*self));
	if (!self)
		return DR_NO_MEMORY;
	self->terms = *terms;
	self->field = field_of(8 * TAG_BYTES);
	dr_status status = lay_out(terms, &self->layout);
	if (status == DR_OK)
		status = ims_new(&self->layout.ims, &self->ims);
	if (status == DR_OK)
		status = erasure_new(&self->layout.roots, &self->roots);
	if (status != DR_OK)
		return status;
	self->held_blocks = calloc(self->layout.most_blocks, sizeof(struct tagged_block));
	self->encoded_blocks = calloc(self->layout.most_blocks, sizeof(struct tagged_block));
	self->syndromes = calloc(self->layout.syndrome_count, sizeof(*self->syndromes));
	return self->held_blocks && self->encoded_blocks && self->syndromes ? DR_OK : DR_NO_MEMORY;
}

/* The blocks cover all of a string that is within the terms, but for odds far below 2^-64. */
static void cut(const struct lined_up *self, const uint8_t *string, size_t bytes,
                struct tagged_block *blocks)
{
	const struct layout *layout = &self->layout;
	struct cgk_walk walk = { .seed = self->terms.seed };
	for (size_t i = 0, start = 0; i < layout->most_blocks; i++) {
		size_t length = MIN(bytes - start, layout->block_bytes);
		uint64_t tag = 0;
		if (length) {
			length = cgk_skip_to(&walk, string + start, length,
			                     (i + 1) * layout->block_steps);
			tag = hash_bytes(string + start, length, walk.seed) %
			              ((1U << 8 * TAG_BYTES) - 1) +
			      1;
		}
		blocks[i] = (struct tagged_block){ { start, start + length }, tag };
		start += length;
	}
}

static void add_tags(struct lined_up *self, const struct tagged_block *blocks)
{
	for (size_t i = 0; i < self->layout.most_blocks && blocks[i].tag; i++)
		syndrome_add(&self->field, self->syndromes, self->layout.syndrome_count,
		             (struct syndrome_symbol){ i, blocks[i].tag });
}

static uint64_t key_of(size_t block)
{
	return hash_join(0, block);
}

/* Fills the tables with all blocks but those that are listed. */
static dr_status fill_tables(struct lined_up *self, const struct text *string,
                             const struct tagged_block *blocks, const struct indices *left_out)
{
	ims_clear(self->ims);
	erasure_clear(self->roots);
	for (size_t i = 0, next = 0; i < self->layout.most_blocks && blocks[i].tag; i++) {
		if (indices_take(left_out, &next, i))
			continue;
		uint64_t hash;
		dr_status status = ims_add(self->ims, string, blocks[i].span, key_of(i), &hash);
		if (status != DR_OK)
			return status;
		self->scratch.size = 0;
		buf_put_fixed(&self->scratch, span_bytes(blocks[i].span),
		              self->layout.length_bytes);
		buf_put_fixed(&self->scratch, hash, self->layout.ims.hash_bytes);
		if (self->scratch.failed)
			return DR_NO_MEMORY;
		erasure_add(self->roots, key_of(i), self->scratch.data, self->scratch.size);
	}
	return DR_OK;
}

static dr_status lined_up_encode(void *state, const uint8_t *string, size_t bytes, uint8_t *message)
{
	struct lined_up *self = state;
	const struct layout *layout = &self->layout;
	cut(self, string, bytes, self->encoded_blocks);
	memset(self->syndromes, 0, layout->syndrome_count * sizeof(*self->syndromes));
	add_tags(self, self->encoded_blocks);
	for (size_t i = 0; i < roots_offset(layout); i++)
		message[i] = (uint8_t)(self->syndromes[i / TAG_BYTES] >> 8 * (i % TAG_BYTES));

	struct memory_text memory;
	dr_status status = fill_tables(self, memory_text_init(&memory, string, bytes),
	                               self->encoded_blocks, &(struct indices){ 0 });
	if (status == DR_OK)
		status = erasure_write(self->roots, message + roots_offset(layout));
	return status == DR_OK ? ims_write(self->ims, message + ims_offset(layout)) : status;
}

static dr_status lined_up_hold(void *state, const uint8_t *string, size_t bytes)
{
	struct lined_up *self = state;
	memory_text_init(&self->held, string, bytes);
	cut(self, string, bytes, self->held_blocks);
	return DR_OK;
}

/* One decoding. */
struct repair {
	struct indices spoilt;      /* the blocks that differ, rising */
	VEC(struct ims_root) roots; /* of the sender's blocks among them, which come first */
	struct buf unmatched;       /* what the receiver has in their place */
	VEC(uint64_t) ends;         /* of the documents in that */
	struct indices documents;
	struct text source;
	struct patchwork rebuilt;
};

static void repair_free(struct repair *repair)
{
	vec_free(&repair->spoilt);
	vec_free(&repair->roots);
	buf_free(&repair->unmatched);
	vec_free(&repair->ends);
	vec_free(&repair->documents);
	patchwork_free(&repair->rebuilt);
}

static int by_position(const void *a, const void *b)
{
	const struct syndrome_symbol *x = a;
	const struct syndrome_symbol *y = b;
	return DR_ORDER(x->position, y->position);
}

static dr_status compare_tags(struct lined_up *self, const uint8_t *message,
                              struct syndrome_symbols *changes)
{
	const struct layout *layout = &self->layout;
	struct cursor in = cursor_over(message, roots_offset(layout));
	for (size_t i = 0; i < layout->syndrome_count; i++)
		self->syndromes[i] = cursor_fixed(&in, TAG_BYTES);
	add_tags(self, self->held_blocks);

	/* With a syndrome for each block, all may be taken for erased. */
	for (size_t i = 0; layout->syndrome_count == layout->most_blocks && i < layout->most_blocks;
	     i++)
		if (!vec_push(changes, (struct syndrome_symbol){ .position = i }))
			return DR_NO_MEMORY;
	dr_status status =
		syndrome_decode(&self->field, self->syndromes, layout->syndrome_count, changes);
	vec_sort(changes, by_position);
	return status;
}

static dr_status find_spoilt(struct lined_up *self, const uint8_t *message, struct repair *repair)
{
	DR_AUTO(vec_free) struct syndrome_symbols changes = { 0 };
	dr_status status = compare_tags(self, message, &changes);
	for (size_t i = 0; status == DR_OK && i < changes.count; i++) {
		struct syndrome_symbol change = changes.items[i];
		if (change.position >= self->layout.most_blocks)
			return DR_MISFIT;
		bool sender_has_it = change.value != self->held_blocks[change.position].tag;
		if (change.value && !vec_push(&repair->spoilt, change.position))
			return DR_NO_MEMORY;
		if (change.value && sender_has_it &&
		    !vec_push(&repair->roots, (struct ims_root){ .key = key_of(change.position) }))
			return DR_NO_MEMORY;
	}
	return repair->roots.count > self->layout.roots.capacity ? DR_MISFIT : status;
}

static dr_status solve_roots(struct lined_up *self, const uint8_t *message, struct repair *repair)
{
	const struct layout *layout = &self->layout;
	size_t count = repair->roots.count;
	DR_AUTO(dr_free) uint64_t *keys = calloc(count + 1, sizeof(*keys));
	DR_AUTO(dr_free) uint8_t *values = calloc(count + 1, layout->roots.value_bytes);
	if (!keys || !values)
		return DR_NO_MEMORY;
	for (size_t i = 0; i < count; i++)
		keys[i] = repair->roots.items[i].key;
	dr_status status =
		erasure_solve(self->roots, message + roots_offset(layout), keys, count, values);

	struct cursor in = cursor_over(values, count * layout->roots.value_bytes);
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		struct ims_root *root = &repair->roots.items[i];
		root->bytes = cursor_fixed(&in, layout->length_bytes);
		root->hash = cursor_fixed(&in, layout->ims.hash_bytes);
		if (!root->bytes || root->bytes > layout->block_bytes)
			return DR_MISFIT;
	}
	return status;
}

static void put_held(const struct lined_up *self, struct span span, struct buf *out)
{
	if (span_bytes(span))
		buf_put(out, self->held.data + span.start, span_bytes(span));
}

static dr_status read_unmatched(void *context, size_t document, uint64_t offset, void *data,
                                size_t bytes)
{
	const struct repair *repair = context;
	uint64_t start = text_document_span(&repair->source, document).start;
	memcpy(data, repair->unmatched.data + start + offset, bytes);
	return DR_OK;
}

static bool end_document(struct repair *repair)
{
	return vec_push(&repair->documents, repair->ends.count) &&
	       vec_push(&repair->ends, repair->unmatched.size) && !repair->unmatched.failed;
}

/* The unmatched blocks go in twice: joined, for what an edit has shifted from one into the next,
 * and one by one, since IMS looks for the tail of a string only where a document ends. */
static dr_status gather_unmatched(const struct lined_up *self, struct repair *repair)
{
	for (size_t i = 0; i < repair->spoilt.count; i++)
		put_held(self, self->held_blocks[repair->spoilt.items[i]].span, &repair->unmatched);
	uint64_t cut_bytes = self->held_blocks[self->layout.most_blocks - 1].span.end;
	put_held(self, (struct span){ cut_bytes, self->held.bytes }, &repair->unmatched);
	bool fits = end_document(repair);
	for (size_t i = 0; fits && i < repair->spoilt.count; i++) {
		put_held(self, self->held_blocks[repair->spoilt.items[i]].span, &repair->unmatched);
		fits = end_document(repair);
	}
	repair->source =
		(struct text){ repair->ends.count, repair->ends.items, repair, read_unmatched };
	return fits ? DR_OK : DR_NO_MEMORY;
}

static dr_status rebuild_spoilt(struct lined_up *self, const uint8_t *message,
                                struct repair *repair)
{
	dr_status status = gather_unmatched(self, repair);
	if (status != DR_OK)
		return status;
	return ims_recover(self->ims, message + ims_offset(&self->layout), repair->roots.items,
	                   repair->roots.count,
	                   (struct ims_source){ &repair->source, &repair->documents },
	                   &repair->rebuilt);
}

static dr_status assemble(const struct lined_up *self, const struct repair *repair,
                          struct buf *result)
{
	struct span rebuilt = { 0 };
	for (size_t i = 0, next = 0; i < self->layout.most_blocks; i++) {
		if (!indices_take(&repair->spoilt, &next, i)) {
			put_held(self, self->held_blocks[i].span, result);
		} else if (next <= repair->roots.count) {
			uint64_t bytes = repair->roots.items[next - 1].bytes;
			rebuilt = (struct span){ rebuilt.end, rebuilt.end + bytes };
			uint8_t *room = buf_extend(result, bytes);
			dr_status status =
				room ? text_read(&repair->rebuilt.text, rebuilt, room) : DR_OK;
			if (status != DR_OK)
				return status;
		}
	}
	return buf_status(result);
}

static dr_status lined_up_decode(void *state, const uint8_t *message, struct buf *result)
{
	struct lined_up *self = state;
	DR_AUTO(repair_free) struct repair repair = { 0 };
	dr_status status = find_spoilt(self, message, &repair);
	if (status == DR_OK)
		status = fill_tables(self, &self->held.text, self->held_blocks, &repair.spoilt);
	if (status == DR_OK)
		status = solve_roots(self, message, &repair);
	if (status == DR_OK && repair.roots.count)
		status = rebuild_spoilt(self, message, &repair);
	if (status == DR_OK)
		status = assemble(self, &repair, result);
	return status == DR_STALLED ? DR_MISFIT : status;
}

const struct subroutine lined_up_subroutine = {
	.message_bytes = lined_up_message_bytes,
	.open = lined_up_open,
	.close = lined_up_close,
	.encode = lined_up_encode,
	.hold = lined_up_hold,
	.decode = lined_up_decode,
};
