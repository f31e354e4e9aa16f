/* The IMS sketch of one string in memory: its length, its hash, and the tables. */
#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "docex/ims/ims.h"
#include "docex/ims/subroutine.h"
#include "docex/stream.h"

struct single {
	struct ims_shape shape;
	uint64_t most_bytes;
	struct ims *ims;
	struct memory_text held;
	struct buf head;
};

static unsigned length_bytes(uint64_t most_bytes)
{
	return (bits_needed(most_bytes) + 7) / 8;
}

static dr_status shape_for(const struct subroutine_terms *terms, struct ims_shape *shape)
{
	struct text longest = { .document_count = 1, .ends = &terms->most_bytes };
	return ims_shape_for(&longest, (struct ims_budget){ .cuts = terms->edit_budget },
	                     terms->seed, shape);
}

static dr_status single_message_bytes(const struct subroutine_terms *terms, size_t *bytes)
{
	struct ims_shape shape;
	dr_status status = shape_for(terms, &shape);
	if (status != DR_OK || ims_shape_bytes(&shape) > SIZE_MAX / 2)
		return DR_LIMIT;
	*bytes = length_bytes(terms->most_bytes) + shape.hash_bytes + ims_shape_bytes(&shape);
	return DR_OK;
}

static void single_close(void *state)
{
	struct single *single = state;
	if (!single)
		return;
	ims_free(&single->ims);
	buf_free(&single->head);
	free(single);
}

static dr_status single_open(const struct subroutine_terms *terms, void **state)
{
	struct single *single = *state = calloc(1, sizeof(*single));
	if (!single)
		return DR_NO_MEMORY;
	single->most_bytes = terms->most_bytes;
	dr_status status = shape_for(terms, &single->shape);
	return status == DR_OK ? ims_new(&single->shape, &single->ims) : status;
}

static dr_status single_encode(void *state, const uint8_t *string, size_t bytes, uint8_t *message)
{
	struct single *single = state;
	struct memory_text memory;
	uint64_t hash;
	ims_clear(single->ims);
	dr_status status = ims_add(single->ims, memory_text_init(&memory, string, bytes),
	                           (struct span){ 0, bytes }, 0, &hash);
	if (status != DR_OK)
		return status;

	single->head.size = 0;
	buf_put_fixed(&single->head, bytes, length_bytes(single->most_bytes));
	buf_put_fixed(&single->head, hash, single->shape.hash_bytes);
	if (single->head.failed)
		return DR_NO_MEMORY;
	memcpy(message, single->head.data, single->head.size);
	return ims_write(single->ims, message + single->head.size);
}

static dr_status single_hold(void *state, const uint8_t *string, size_t bytes)
{
	memory_text_init(&((struct single *)state)->held, string, bytes);
	return DR_OK;
}

static dr_status single_decode(void *state, const uint8_t *message, struct buf *result)
{
	struct single *single = state;
	unsigned head_bytes = length_bytes(single->most_bytes) + single->shape.hash_bytes;
	struct cursor head = cursor_over(message, head_bytes);
	struct ims_root root = { .bytes = cursor_fixed(&head, length_bytes(single->most_bytes)) };
	root.hash = cursor_fixed(&head, single->shape.hash_bytes);
	if (root.bytes > single->most_bytes)
		return DR_MISFIT;

	size_t only = 0;
	struct indices outdated = { .items = &only, .count = 1 };
	DR_AUTO(patchwork_free) struct patchwork rebuilt = { 0 };
	ims_clear(single->ims);
	dr_status status =
		ims_recover(single->ims, message + head_bytes, &root, 1,
	                    (struct ims_source){ &single->held.text, &outdated }, &rebuilt);
	return status == DR_OK ? patchwork_append_to(&rebuilt, result) : status;
}

const struct subroutine ims_subroutine = {
	.message_bytes = single_message_bytes,
	.open = single_open,
	.close = single_close,
	.encode = single_encode,
	.hold = single_hold,
	.decode = single_decode,
};
