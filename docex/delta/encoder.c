/* Turns the chosen copies into steps: what lies between them is literal or stored, and copies that
 * follow each other closely on one diagonal become one approximate copy. */
#include <sys/param.h>

#include "docex/delta/delta.h"
#include "docex/delta/parser.h"

enum {
	CACHE_BYTES = 128 << 20,
	MOST_JOINED_GAP_BYTES = 32,
	/* An approximate copy takes time for each byte. Tar headers lie further apart. */
	MOST_JOINED_COPY_BYTES = 960,
	MOST_UNJOINED_COPIES = 3,
	SAMPLE_BYTES = 1024, /* in which noise can be told from anything else */
};

static void put_step(struct model *model, enum step_kind kind, uint64_t source, uint64_t end)
{
	if (end > model->position && model_status(model) == DR_OK)
		model_code_step(model,
		                &(struct step){ kind, (uint32_t)(end - model->position), source });
}

/* Whether two bytes of the sample agree hardly more often than one time in 256. */
static bool is_noise(const uint8_t *sample)
{
	unsigned counts[256] = { 0 };
	unsigned pairs = 0;
	for (size_t i = 0; i < SAMPLE_BYTES; i++)
		pairs += counts[sample[i]]++;
	return pairs < SAMPLE_BYTES * SAMPLE_BYTES / 2 / 256 * 9 / 8;
}

static void put_gap(struct model *model, uint64_t end)
{
	enum step_kind kind = STEP_LITERAL;
	for (uint64_t at = model->position; at + SAMPLE_BYTES <= end; at += SAMPLE_BYTES) {
		enum step_kind next =
			is_noise(recent_at(&model->new, at)) ? STEP_STORED : STEP_LITERAL;
		if (next != kind)
			put_step(model, kind, 0, at);
		kind = next;
	}
	put_step(model, kind, 0, end);
}

static uint64_t end_of(const struct copy *copy)
{
	return copy->position + copy->bytes;
}

/* How many copies, from the first on, are best joined into an approximate one. 0 if too few are. */
static size_t count_joinable(const struct model *model, const struct copy *copies, size_t count)
{
	if (copies->source >= model->old.text_bytes)
		return 0;
	size_t joined = 1;
	for (; joined < count; joined++) {
		const struct copy *next = &copies[joined];
		bool in_line = next->source - next->position == copies->source - copies->position &&
		               next->source < model->old.text_bytes;
		if (!in_line || next->position - end_of(next - 1) > MOST_JOINED_GAP_BYTES)
			break;
		if (next->bytes > MOST_JOINED_COPY_BYTES) {
			joined++;
			break;
		}
	}
	return joined > MOST_UNJOINED_COPIES ? joined : 0;
}

static void put_segment(struct model *model, const struct copies *copies)
{
	for (size_t i = 0; i < copies->count;) {
		const struct copy *first = &copies->items[i];
		uint64_t diagonal = first->source - first->position;
		put_gap(model, first->position);
		size_t joined = count_joinable(model, first, copies->count - i);
		if (!joined || first->bytes > MOST_JOINED_COPY_BYTES)
			put_step(model, STEP_COPY, model->position + diagonal, end_of(first));
		if (!joined) {
			i++;
			continue;
		}
		const struct copy *last = first + joined - 1;
		bool ends_long = last->bytes > MOST_JOINED_COPY_BYTES;
		put_step(model, STEP_APPROXIMATE_COPY, model->position + diagonal,
		         ends_long ? last->position : end_of(last));
		i += joined - ends_long;
	}
	put_gap(model, model->new.end);
}

dr_status delta_encode(const struct text *old, const struct text *new, struct sink stream)
{
	DR_AUTO(model_free) struct model model = { 0 };
	DR_AUTO(parser_free) struct parser *parser = NULL;
	DR_AUTO(vec_free) struct copies copies = { 0 };
	arith_start_encoding(&model.arith, stream);
	dr_status status = model_init(&model, old, text_bytes(new), CACHE_BYTES);
	if (status == DR_OK)
		status = parser_new(&parser, &model);
	while (status == DR_OK && model_next_segment(&model)) {
		status = text_read(new, (struct span){ model.position, model.new.end },
		                   recent_at(&model.new, model.position));
		if (status == DR_OK)
			status = parser_choose(parser, &copies);
		if (status == DR_OK) {
			put_segment(&model, &copies);
			status = model_status(&model);
		}
	}
	return status == DR_OK ? arith_finish(&model.arith) : status;
}

dr_status delta_encode_bytes(const void *old, size_t old_bytes, const void *new, size_t new_bytes,
                             struct buf *stream)
{
	struct memory_text old_text;
	struct memory_text new_text;
	return delta_encode(memory_text_init(&old_text, old, old_bytes),
	                    memory_text_init(&new_text, new, new_bytes), sink_to_buf(stream));
}
