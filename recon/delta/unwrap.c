#include "recon/delta/unwrap.h"

#include "recon/delta/watch.h"

dr_status unwrap(struct unwrapped *unwrapped, struct delta_task *task, const struct text *file,
                 enum codec wrapping)
{
	unwrapped_free(unwrapped);
	uint64_t file_bytes = text_bytes(file);
	*unwrapped = (struct unwrapped){ .wrapping = wrapping,
		                         .contents = file,
		                         .inner_bytes = file_bytes,
		                         .stream.packed_bytes = file_bytes };
	struct scratch *scratch = &unwrapped->scratch;
	scratch_init(scratch, task->host.scratch_folder, task->error);
	struct scratch *tokens = &unwrapped->tokens;
	scratch_init(tokens, task->host.scratch_folder, task->error);
	unwrapped->record =
		deflate_record_over((struct token_store){ tokens->sink, &tokens->text });
	if (wrapping == CODEC_NONE)
		return DR_OK;

	struct watched_text watched;
	const struct text *in = watch_text(&watched, file, &task->host, "decompressing");
	struct capped_sink capped = { scratch->sink, &(uint64_t){ unpack_limit(file_bytes) } };
	unwrapped->stream.notes.record = file == task->old.text ? &unwrapped->record : NULL;
	dr_status status = codec_unwrap(wrapping, in, sink_capped(&capped), &unwrapped->stream);
	unwrapped->contents = &scratch->text;
	unwrapped->inner_bytes = scratch->bytes;
	struct span tail = { unwrapped->stream.packed_bytes, file_bytes };
	return status == DR_OK ? text_pour(in, tail, scratch->sink) : status;
}

void unwrapped_free(struct unwrapped *unwrapped)
{
	unwrapping_free(&unwrapped->stream);
	deflate_record_free(&unwrapped->record);
	scratch_free(&unwrapped->scratch);
	scratch_free(&unwrapped->tokens);
}

/* An encoding `arith` describes `file`, and a decoding one writes to `out`. */
static dr_status code_deflate(const struct wrapping_basis *basis, struct arith *arith,
                              const struct text *file, struct sink out)
{
	struct deflate_basis deflate = { codec_framing(basis->wrapping), basis->inner,
		                         &basis->old->record, .alignment = basis->alignment };
	DR_AUTO(deflate_coder_free) struct deflate_coder *coder = deflate_coder_new(arith, false);
	if (!coder)
		return DR_NO_MEMORY;
	dr_status status = arith->decoding ? deflate_follow_recipe(coder, &deflate, out)
	                                   : deflate_write_recipe(coder, &deflate, file);
	return status == DR_OK ? arith_finish(arith) : status;
}

dr_status wrapping_write_deflate_recipe(const struct wrapping_basis *basis, const struct text *file,
                                        struct sink recipe)
{
	DR_AUTO(arith_free) struct arith arith = { 0 };
	arith_start_encoding(&arith, recipe);
	return code_deflate(basis, &arith, file, sink_to_nowhere());
}

dr_status wrapping_follow_recipe(const struct wrapping_basis *basis, const struct text *recipe,
                                 struct sink out)
{
	if (codec_is_deflate(basis->wrapping)) {
		DR_AUTO(arith_free) struct arith arith = { 0 };
		arith_start_decoding(&arith, recipe, text_span(recipe));
		return code_deflate(basis, &arith, NULL, out);
	}
	DR_AUTO(buf_free) struct buf settings = { 0 };
	dr_status status = text_bytes(recipe) > PACKER_MOST_RECIPE_BYTES
	                           ? DR_MALFORMED
	                           : text_pour(recipe, text_span(recipe), sink_to_buf(&settings));
	return status == DR_OK ? packer_follow_recipe(codec_packer(basis->wrapping),
	                                              cursor_over(settings.data, settings.size),
	                                              basis->inner, out)
	                       : status;
}
