/* The levels of the cascade, and the sender's side. */
#include "recon/sketch/cascade.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "base/os/endian.h"

/* The paper's d. It knows only edits of one byte. */
static uint64_t distance_of(const struct sketch_head *head)
{
	return MAX(head->budget.edits + head->budget.new_bytes, UINT64_C(2));
}

static bool ends_verbatim(const struct sketch_head *head, uint64_t most_bytes)
{
	return distance_of(head) >= most_bytes;
}

unsigned cascade_level_count(const struct sketch_head *head, uint64_t most_bytes)
{
	if (ends_verbatim(head, most_bytes))
		return bits_needed(most_bytes | 1);
	return bits_needed(distance_of(head) - 1);
}

/* The first table holds both sides' versions. Each later one holds the sender's documents with more
 * edits than the level before covers, and a few for which the subroutine failed by chance. */
static uint64_t difference_at(const struct sketch_head *head, unsigned number)
{
	if (number == 1)
		return head->budget.documents;
	uint64_t left = distance_of(head) / ((UINT64_C(1) << (number - 1)) + 1);
	return MIN(left + left / 8 + 1, MIN(head->budget.edits, head->document_count));
}

dr_status cascade_level_plan(struct cascade_level *level, const struct sketch_head *head,
                             uint64_t most_bytes, unsigned number)
{
	bool verbatim =
		ends_verbatim(head, most_bytes) && number == cascade_level_count(head, most_bytes);
	*level = (struct cascade_level){
		.subroutine = verbatim ? &verbatim_subroutine : head->method->subroutine,
		.terms = { UINT64_C(1) << number, most_bytes, hash_join(head->seed, number) },
		.difference = difference_at(head, number),
	};
	if (most_bytes > CASCADE_MOST_DOCUMENT_BYTES)
		return DR_LIMIT;
	dr_status status = level->subroutine->message_bytes(&level->terms, &level->message_bytes);
	if (status == DR_OK && level->message_bytes > IBLT_MOST_ENTRY_BYTES - CASCADE_KEY_BYTES)
		return DR_LIMIT;
	return status;
}

dr_status cascade_level_open(struct cascade_level *level)
{
	level->message = malloc(level->message_bytes);
	return level->message ? level->subroutine->open(&level->terms, &level->state)
	                      : DR_NO_MEMORY;
}

void cascade_level_close(struct cascade_level *level)
{
	if (level->state)
		level->subroutine->close(level->state);
	iblt_free(&level->table);
	free(level->message);
	buf_free(&level->document);
}

dr_status cascade_level_load(struct cascade_level *level, const struct text *text, struct span span)
{
	level->document.size = 0;
	uint8_t *data = buf_extend(&level->document, span_bytes(span));
	return data ? text_read(text, span, data) : DR_NO_MEMORY;
}

dr_status cascade_level_apply(struct cascade_level *level,
                              void (*apply)(struct iblt *, const void *, const void *),
                              const struct text *text, struct span span, uint64_t key)
{
	dr_status status = cascade_level_load(level, text, span);
	if (status == DR_OK)
		status = level->subroutine->encode(level->state, level->document.data,
		                                   level->document.size, level->message);
	if (status == DR_OK)
		apply(level->table, &(uint64_t){ htole64(key) }, level->message);
	return status;
}

static struct iblt_shape table_shape(const struct cascade_level *level)
{
	return iblt_shape_for(MIN(level->difference, (uint64_t)IBLT_MOST_BYTES), CASCADE_KEY_BYTES,
	                      level->message_bytes, level->terms.seed);
}

static dr_status cascade_predict(const struct sketch_head *head, const struct documents *documents,
                                 uint64_t *bytes)
{
	uint64_t most_bytes = documents_most_bytes(documents);
	*bytes = 0;
	for (unsigned number = 1; number <= cascade_level_count(head, most_bytes); number++) {
		struct cascade_level level;
		dr_status status = cascade_level_plan(&level, head, most_bytes, number);
		if (status != DR_OK)
			return status;
		struct iblt_shape shape = table_shape(&level);
		*bytes += (uint64_t)shape.part_count * shape.part_cells *
		          (IBLT_CELL_OVERHEAD_BYTES + CASCADE_KEY_BYTES + level.message_bytes);
	}
	return DR_OK;
}

static dr_status write_level(struct cascade_level *level, const struct documents *documents,
                             struct buf *out)
{
	const struct text *text = &documents->text;
	struct iblt_shape shape = table_shape(level);
	dr_status status = iblt_new(&shape, &level->table);
	if (status == DR_OK)
		status = cascade_level_open(level);
	for (size_t i = 0; status == DR_OK && i < documents->count; i++)
		status = cascade_level_apply(level, iblt_insert, text, text_document_span(text, i),
		                             documents->keys[i]);
	if (status == DR_OK)
		iblt_write(level->table, out);
	return status;
}

static dr_status cascade_write(const struct sketch_head *head, const struct documents *documents,
                               struct buf *out)
{
	uint64_t most_bytes = documents_most_bytes(documents);
	unsigned level_count = cascade_level_count(head, most_bytes);
	buf_put_varint(out, most_bytes);
	dr_status status = DR_OK;
	for (unsigned number = 1; status == DR_OK && number <= level_count; number++) {
		DR_AUTO(cascade_level_close) struct cascade_level level = { 0 };
		status = cascade_level_plan(&level, head, most_bytes, number);
		if (status == DR_OK)
			status = write_level(&level, documents, out);
	}
	return status;
}

const struct method_steps cascade_steps = { cascade_predict, cascade_write, cascade_read };
