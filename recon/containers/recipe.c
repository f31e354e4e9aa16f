#include "recon/containers/recipe.h"

#include <stdlib.h>

#include "docex/codecs/verifier.h"

enum field {
	HAS_TWIN,
	TWIN_OFFSET,
	SETTINGS_BYTES,
	SETTINGS_BYTE,
	FIELD_COUNT
};

enum {
	TABLE_BITS = 16,
	/* A model's tokens are read anew for each stream, so it must not be much larger. */
	MODEL_BYTES_A_BYTE = 16,
	FREE_MODEL_BYTES = 64 << 10,
};

dr_status recipe_init(struct recipe *recipe, const struct recipe_terms *terms)
{
	const struct unpacked *old = terms->ancestry.old;
	*recipe = (struct recipe){
		.terms = *terms,
		.mixer = mixer_new(terms->arith, FIELD_COUNT, TABLE_BITS),
		.deflate = deflate_coder_new(terms->arith, true),
		.tallies = calloc((old ? old->streams.count : 0) + 1, sizeof(uint64_t)),
	};
	return recipe->mixer && recipe->deflate && recipe->tallies ? DR_OK : DR_NO_MEMORY;
}

void recipe_free(struct recipe *recipe)
{
	mixer_free(&recipe->mixer);
	deflate_coder_free(&recipe->deflate);
	dr_free(&recipe->tallies);
}

void rebuilding_free(struct rebuilding *rebuilding)
{
	vec_free(&rebuilding->traces);
}

static const struct stream *code_twin(struct recipe *recipe, const struct segment *segment,
                                      uint32_t twin)
{
	const struct unpacked *old = recipe->terms.ancestry.old;
	uint64_t history = recipe->twin_history;
	bool has_twin = old && old->streams.count &&
	                mixer_flag(recipe->mixer,
	                           CONTEXTS(HAS_TWIN, segment->codec, history & 1, history & 0x3f),
	                           twin != NO_TWIN_STREAM);
	recipe->twin_history = history << 1 | has_twin;
	if (!has_twin) {
		recipe->next_twin++; /* most likely it replaces that one */
		return NULL;
	}

	uint64_t next = recipe->next_twin;
	uint64_t offset = twin >= next ? (twin - next) * 2 : (next - twin) * 2 - 1;
	offset = mixer_number(recipe->mixer, CONTEXTS(TWIN_OFFSET, 0, history & 1, history & 7),
	                      offset);
	uint64_t index = offset % 2 ? next - (offset + 1) / 2 : next + offset / 2;
	if (!arith_require(recipe->terms.arith, index < old->streams.count))
		return NULL;
	const struct stream *stream = &old->streams.items[index];
	recipe->next_twin = index + 1 + stream->descendant_count;
	arith_require(recipe->terms.arith,
	              stream->kind == segment->kind && stream->codec == segment->codec);
	return stream;
}

dr_status recipe_begin_stream(struct recipe *recipe, const struct segment *segment,
                              struct rebuilding *rebuilding)
{
	const struct findings *findings = recipe->terms.findings;
	size_t number = recipe->next_stream++;
	if (findings && number >= findings->streams.count)
		return DR_MALFORMED;
	*rebuilding = (struct rebuilding){ .number = number, .codec = segment->codec };
	rebuilding->twin =
		code_twin(recipe, segment, findings ? findings->streams.items[number].twin : 0);
	if (rebuilding->twin && findings)
		recipe->next_stream += findings->new->streams.items[number].descendant_count;
	return recipe->terms.arith->status;
}

/* What the maker has: the stream as it stands in the new file. */
static const struct text *original(const struct recipe *recipe, size_t number,
                                   struct text_slice *slice)
{
	const struct unpacked *new = recipe->terms.findings->new;
	return text_slice_init(slice, &new->space, new->streams.items[number].packed,
	                       recipe->terms.workshop.hook);
}

static dr_status code_settings(struct recipe *recipe, const struct rebuilding *rebuilding,
                               struct buf *settings)
{
	const struct findings *findings = recipe->terms.findings;
	struct arith *arith = recipe->terms.arith;
	if (!arith->decoding) {
		struct span span = findings->streams.items[rebuilding->number].settings;
		buf_put(settings, findings->settings.data + span.start, span_bytes(span));
	}
	uint64_t bytes = mixer_number(recipe->mixer, CONTEXTS(SETTINGS_BYTES, rebuilding->codec),
	                              settings->size);
	if (arith_require(arith, bytes && bytes <= PACKER_MOST_RECIPE_BYTES) && arith->decoding)
		buf_extend(settings, bytes);
	uint64_t before = 0;
	for (size_t i = 0; !settings->failed && arith->status == DR_OK && i < bytes; i++) {
		settings->data[i] = (uint8_t)mixer_symbol(
			recipe->mixer,
			CONTEXTS(SETTINGS_BYTE, both(rebuilding->codec, bytes - i),
		                 before & 0xffff),
			8, arith->decoding ? 0 : settings->data[i]);
		before = before << 8 | settings->data[i];
	}
	return settings->failed ? DR_NO_MEMORY : arith->status;
}

static dr_status compress_by_library(struct recipe *recipe, const struct rebuilding *rebuilding,
                                     const struct text *plain, struct sink out)
{
	const struct findings *findings = recipe->terms.findings;
	DR_AUTO(buf_free) struct buf settings = { 0 };
	dr_status status = code_settings(recipe, rebuilding, &settings);
	if (status != DR_OK)
		return status;
	if (!findings)
		return packer_follow_recipe(codec_packer(rebuilding->codec),
		                            cursor_over(settings.data, settings.size), plain, out);

	/* The settings are known to give the original if these are its plain bytes. */
	DR_AUTO(verifier_free) struct verifier verifier = { 0 };
	struct sink check = verifier_sink(&verifier, &findings->new->space,
	                                  findings->new->streams.items[rebuilding->number].plain);
	status = verifier_finish(&verifier, text_pour(plain, text_span(plain), check));
	struct text_slice slice;
	const struct text *packed = original(recipe, rebuilding->number, &slice);
	return status == DR_OK ? text_pour(packed, text_span(packed), out) : status;
}

/* The old stream whose tokens predict those of a new one. It must not move. */
struct model_stream {
	struct scratch tokens;
	struct deflate_record record;
	struct alignment alignment;
};

static void model_stream_free(struct model_stream *model)
{
	scratch_free(&model->tokens);
	deflate_record_free(&model->record);
	alignment_free(&model->alignment);
}

/* Leaves it without tokens if there is none. */
static dr_status find_model(struct recipe *recipe, const struct traces *traces,
                            uint64_t plain_bytes, struct model_stream *model)
{
	const struct workshop *workshop = &recipe->terms.workshop;
	const struct unpacked *old = recipe->terms.ancestry.old;
	scratch_init(&model->tokens, workshop->scratch_folder, workshop->error);
	model->record = deflate_record_over(
		(struct token_store){ model->tokens.sink, &model->tokens.text });
	uint32_t index = traces_choose_model(
		traces, old, plain_bytes * MODEL_BYTES_A_BYTE + FREE_MODEL_BYTES, recipe->tallies);
	if (index == OWNER_FILE)
		return DR_OK;

	const struct stream *stream = &old->streams.items[index];
	struct text_slice slice;
	uint64_t end;
	dr_status status = deflate_unwrap(
		codec_framing(stream->codec),
		text_slice_init(&slice, &old->space, stream->packed, workshop->hook),
		sink_to_nowhere(), (struct deflate_notes){ .record = &model->record }, &end);
	return status == DR_OK ? traces_align(traces, index, &model->alignment) : status;
}

static dr_status compress_deflate(struct recipe *recipe, const struct rebuilding *rebuilding,
                                  const struct text *plain, struct sink out)
{
	DR_AUTO(model_stream_free) struct model_stream model = { 0 };
	struct deflate_basis basis = { codec_framing(rebuilding->codec), plain, &model.record,
		                       .alignment = &model.alignment };
	dr_status status = find_model(recipe, &rebuilding->traces, text_bytes(plain), &model);
	if (status != DR_OK)
		return status;
	if (recipe->terms.arith->decoding)
		return deflate_follow_recipe(recipe->deflate, &basis, out);

	struct text_slice slice;
	const struct text *packed = original(recipe, rebuilding->number, &slice);
	basis.fragment = recipe->terms.findings->new->streams.items[rebuilding->number].fragment;
	status = deflate_write_recipe(recipe->deflate, &basis, packed);
	return status == DR_OK ? text_pour(packed, text_span(packed), out) : status;
}

dr_status recipe_compress(struct recipe *recipe, const struct rebuilding *rebuilding,
                          const struct text *plain, struct sink out)
{
	return codec_is_deflate(rebuilding->codec)
	               ? compress_deflate(recipe, rebuilding, plain, out)
	               : compress_by_library(recipe, rebuilding, plain, out);
}
