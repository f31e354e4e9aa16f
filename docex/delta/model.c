#include "docex/delta/model.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "docex/delta/table.h"

enum {
	RECENT_BYTES = 2 * REACH_BYTES
};

enum field {
	KIND,
	ROUTE,
	TRACK,
	OFFSET,
	LENGTH, /* one for each kind of step */
	FIELD_COUNT = LENGTH + 4
};

/* Small texts get small tables, which take less time to set up. */
static unsigned table_bits(uint64_t new_bytes, unsigned more, unsigned most)
{
	return MIN(MAX(bits_needed(new_bytes), 10) + more, most);
}

dr_status model_init(struct model *model, const struct text *old, uint64_t new_bytes,
                     size_t cache_bytes)
{
	struct arith *arith = &model->arith;
	model->new = (struct recent){ .data = table_new(MIN(new_bytes, RECENT_BYTES) + 1, 1),
		                      .text_bytes = new_bytes };
	model->fields = mixer_new(arith, FIELD_COUNT, table_bits(new_bytes, 3, 20));
	model->literals = mixer_new(arith, LITERAL_SETS, table_bits(new_bytes, 6, 22));
	model->difference_flags = mixer_new(arith, DIFFERENCE_SETS, table_bits(new_bytes, 2, 21));
	model->difference_bytes = mixer_new(arith, DIFFERENCE_SETS, table_bits(new_bytes, 3, 21));
	if (!model->new.data || !model->fields || !model->literals || !model->difference_flags ||
	    !model->difference_bytes)
		return DR_NO_MEMORY;
	return pages_init(&model->old, old, cache_bytes);
}

void model_free(struct model *model)
{
	arith_free(&model->arith);
	pages_free(&model->old);
	dr_free(&model->new.data);
	mixer_free(&model->fields);
	mixer_free(&model->literals);
	mixer_free(&model->difference_flags);
	mixer_free(&model->difference_bytes);
}

dr_status model_status(const struct model *model)
{
	return model->old.status == DR_OK ? model->arith.status : model->old.status;
}

bool model_next_segment(struct model *model)
{
	struct recent *new = &model->new;
	if (new->end == new->text_bytes)
		return false;
	if (new->end - new->start == RECENT_BYTES) {
		memcpy(new->data, recent_at(new, new->end - REACH_BYTES), REACH_BYTES);
		new->start = new->end - REACH_BYTES;
	}
	new->end += MIN(new->text_bytes - new->end, SEGMENT_BYTES);
	return true;
}

/* `known` is what has been coded of this step so far. */
static struct contexts contexts_of(const struct model *model, enum field field, uint64_t known)
{
	return *CONTEXTS(field, known, both(known, model->shapes & 0xff),
	                 both(known, model->shapes & 0xffffff), both(known, model->last_step),
	                 both(known, model->last_two_steps));
}

static unsigned code_symbol(struct model *model, enum field field, uint64_t known, unsigned bits,
                            unsigned symbol)
{
	struct contexts contexts = contexts_of(model, field, known);
	return mixer_symbol(model->fields, &contexts, bits, symbol);
}

static struct route code_route(struct model *model, const struct step *step,
                               struct step_place where)
{
	struct route route = { 0 };
	unsigned price_bits;
	if (!model->arith.decoding)
		route = route_choose(step->source, &model->tracks, where, &price_bits);

	route.kind = code_symbol(model, ROUTE, step->kind, 2, route.kind);
	if (route.kind != ROUTE_REPEAT)
		route.track = code_symbol(model, TRACK, route.kind, 3, route.track);
	if (!arith_require(&model->arith, route.track < TRACK_COUNT))
		route.track = 0;
	if (route.kind != ROUTE_DIAGONAL) {
		struct contexts contexts =
			contexts_of(model, OFFSET, route.kind << 3 | route.track);
		contexts.of[contexts.count++] = route.kind;
		route.offset = mixer_number(model->fields, &contexts, route.offset);
	}
	return route;
}

/* 0 stands for the rest of the segment. */
static uint32_t code_length(struct model *model, const struct step *step, uint64_t known)
{
	uint64_t room = model->new.end - model->position;
	struct contexts contexts = contexts_of(model, LENGTH + step->kind, known);
	contexts.of[contexts.count++] = 0;
	contexts.of[contexts.count++] = model->lengths[step->kind];
	uint64_t bytes =
		mixer_number(model->fields, &contexts, step->bytes == room ? 0 : step->bytes);
	arith_require(&model->arith, bytes < room);
	return (uint32_t)(bytes ? bytes : room);
}

static bool source_exists(const struct step *step, struct step_place where)
{
	if (step->source < where.old_bytes)
		return step->bytes <= where.old_bytes - step->source;
	uint64_t start = step->source - where.old_bytes;
	return step->kind == STEP_COPY && start < where.position &&
	       where.position - start <= REACH_BYTES;
}

static void code_stored(struct model *model, uint32_t bytes)
{
	uint8_t *data = recent_at(&model->new, model->position);
	for (uint32_t i = 0; i < bytes && model->arith.status == DR_OK; i++)
		data[i] =
			(uint8_t)arith_plain(&model->arith, 8, model->arith.decoding ? 0 : data[i]);
}

static void remember(struct model *model, const struct step *step, struct route route)
{
	uint64_t shape = step->kind << 6 | route.kind << 4 | (route.track != 0) << 3 |
	                 MIN(bits_needed(step->bytes) * 2 / 3, 7);
	uint64_t hash = both(both(shape, step->bytes), route.offset);
	model->shapes = model->shapes << 8 | shape;
	model->last_two_steps = both(model->last_step, hash);
	model->last_step = hash;
	model->lengths[step->kind] = step->bytes;
	model->position += step->bytes;
}

void model_code_step(struct model *model, struct step *step)
{
	struct step_place where = { model->position, model->old.text_bytes };
	struct route route = { 0 };
	step->kind = code_symbol(model, KIND, 0, 2, step->kind);
	bool has_source = step->kind == STEP_COPY || step->kind == STEP_APPROXIMATE_COPY;
	if (has_source) {
		route = code_route(model, step, where);
		step->source = route_source(route, &model->tracks, where);
	}
	bool far = bits_needed(route.offset) > 8;
	step->bytes = code_length(model, step, route.kind << 4 | route.track << 1 | far);
	if (!arith_require(&model->arith, !has_source || source_exists(step, where)))
		return;

	if (step->kind == STEP_LITERAL)
		model_code_literals(model, step->bytes);
	else if (step->kind == STEP_APPROXIMATE_COPY)
		model_code_approximate_copy(model, step->source, step->bytes);
	else if (step->kind == STEP_STORED)
		code_stored(model, step->bytes);
	if (has_source)
		tracks_follow(&model->tracks, route, where, step->bytes);
	remember(model, step, route);
}
