/* Embeddings and deltas. */
#include "cgk/embedding.h"
#include "lib/result.h"
#include "recon/delta/delta.h"

static void append_symbols(void *out, uint64_t position, const uint8_t *symbols, size_t count)
{
	(void)position;
	buf_put(out, symbols, count);
}

drecon_status drecon_cgk_embed(const void *data, size_t size, uint64_t seed,
                               struct drecon_bytes *embedding)
{
	struct buf out = { 0 };
	if (size)
		cgk_embed(&(struct cgk_walk){ .seed = seed }, data, size, append_symbols, &out);
	return result_hand_over(DR_OK, &out, embedding);
}

drecon_status drecon_cgk_invert(const void *embedding, size_t embedding_size, uint64_t seed,
                                struct drecon_bytes *data)
{
	struct buf out = { 0 };
	if (embedding_size && buf_extend(&out, embedding_size))
		out.size = cgk_invert(&(struct cgk_walk){ .seed = seed }, embedding, embedding_size,
		                      out.data);
	return result_hand_over(DR_OK, &out, data);
}

static dr_status patch_exactly(struct delta_task *task)
{
	return delta_patch(task, false);
}

static drecon_status run_task(dr_status (*run)(struct delta_task *), struct cursor old,
                              struct cursor other, struct drecon_bytes *result)
{
	struct memory_text texts[2];
	struct buf out = { 0 };
	struct delta_task task = {
		.old.text = memory_text_init(&texts[0], old.next, old.left),
		.other.text = memory_text_init(&texts[1], other.next, other.left),
		.out = sink_to_buf(&out),
		.error = &(struct dr_error){ 0 },
	};
	return result_hand_over(run(&task), &out, result);
}

drecon_status drecon_delta(const void *old_data, size_t old_size, const void *new_data,
                           size_t new_size, struct drecon_bytes *delta)
{
	return run_task(delta_make, cursor_over(old_data, old_size),
	                cursor_over(new_data, new_size), delta);
}

drecon_status drecon_patch(const void *old_data, size_t old_size, const void *delta,
                           size_t delta_size, struct drecon_bytes *new_data)
{
	return run_task(patch_exactly, cursor_over(old_data, old_size),
	                cursor_over(delta, delta_size), new_data);
}
