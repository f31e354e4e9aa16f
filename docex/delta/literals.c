/* Literal bytes, predicted from the bytes before them and from the old bytes that they replace.
 * Few bytes are literal, so the model first studies the copied text that leads up to them. */
#include <sys/param.h>

#include "docex/delta/model.h"

enum literal_set {
	STUDIED,
	FIRST, /* of its step, and so unlike the byte that the last copy would have given */
	EARLY,
	LATE,
};

enum {
	EARLY_BYTES = 8,
	HISTORY_BYTES = 16,
	STUDY_BYTES_PER_LITERAL = 32,
	FIRST_ALLOWANCE_BYTES = 64 << 10,
	TEXT_BYTES_PER_ALLOWED = 128,
	ALLOWANCE_SHARES = 16, /* no one step uses up the allowance */
};

struct history {
	uint64_t bytes; /* the latest is lowest */
	uint64_t word;
};

static void history_add(struct history *history, uint8_t byte)
{
	bool is_letter = (uint8_t)((byte | 0x20) - 'a') < 26;
	history->bytes = history->bytes << 8 | byte;
	history->word = is_letter ? both(history->word, byte | 0x20) : 0;
}

static struct history history_before(const struct model *model, uint64_t position)
{
	struct history history = { 0 };
	for (uint64_t at = position - MIN(position, HISTORY_BYTES); at < position; at++)
		history_add(&history, *recent_at(&model->new, at));
	return history;
}

static struct contexts text_contexts(enum literal_set set, const struct history *history)
{
	uint64_t bytes = history->bytes;
	return *CONTEXTS(set, 0, bytes & 0xff, bytes & 0xffff, bytes & 0xffffff,
	                 bytes & 0xffffffffff, both(history->word, bytes & 0xff));
}

/* Studying takes as long as coding, so it has an allowance that grows with the text. */
static void study(struct model *model, uint32_t literal_bytes)
{
	uint64_t allowance = FIRST_ALLOWANCE_BYTES + model->position / TEXT_BYTES_PER_ALLOWED -
	                     model->studied_bytes;
	uint64_t bytes = MIN(model->position - model->studied_end, allowance / ALLOWANCE_SHARES);
	bytes = MIN(bytes, (literal_bytes + UINT64_C(2)) * STUDY_BYTES_PER_LITERAL);
	bytes = MIN(bytes, SEGMENT_BYTES);
	model->studied_bytes += bytes;

	struct history history = history_before(model, model->position - bytes);
	for (const uint8_t *byte = recent_at(&model->new, model->position - bytes); bytes--;
	     byte++) {
		struct contexts contexts = text_contexts(STUDIED, &history);
		mixer_study_byte(model->literals, &contexts, *byte);
		history_add(&history, *byte);
	}
}

/* The byte that the latest copy would have put at `position`. */
static uint8_t replaced_byte(struct model *model, uint64_t position)
{
	uint64_t source = position + model->tracks.of[0].diagonal;
	if (source < model->old.text_bytes)
		return *pages_at(&model->old, source);
	source -= model->old.text_bytes;
	return source < position && position - source <= REACH_BYTES
	               ? *recent_at(&model->new, source)
	               : 0;
}

void model_code_literals(struct model *model, uint32_t bytes)
{
	study(model, bytes);
	struct history history = history_before(model, model->position);
	uint8_t *data = recent_at(&model->new, model->position);
	uint32_t replaced = history.bytes & 0xffff;
	for (uint32_t i = 0; i < bytes && model->arith.status == DR_OK; i++) {
		enum literal_set set = i < EARLY_BYTES ? FIRST + (i > 0) : LATE;
		struct contexts contexts = text_contexts(set, &history);
		replaced = replaced << 8 | replaced_byte(model, model->position + i);
		contexts.of[contexts.count++] = both(set, replaced & 0xff);
		contexts.of[contexts.count++] = both(history.bytes & 0xff, replaced & 0xffffff);
		data[i] =
			mixer_byte(model->literals, &contexts, model->arith.decoding ? 0 : data[i]);
		history_add(&history, data[i]);
	}
	model->studied_end = model->position + bytes;
}
