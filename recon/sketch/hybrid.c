/* The default method. A roster tells the receiver which documents it lacks, an erasure table gives
 * the length and hash of each, and one set of IMS tables, shared by all documents, does the rest.
 *
 * So an edit pays only for the levels within its document, and only outdated documents need to be
 * searched. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/bits.h"
#include "base/os/endian.h"
#include "docex/ims/ims.h"
#include "iblt/erasure/erasure.h"
#include "recon/sketch/method.h"
#include "recon/sketch/roster.h"

/* The seeds of the parts differ from those of the levels. */
enum {
	ROSTER_SALT = 100,
	ROOTS_SALT = 101,
};

struct tables {
	struct ims_shape shape;
	struct erasure_shape roots_shape;
	struct ims *ims;
	struct erasure *roots;
};

static void tables_free(struct tables *tables)
{
	ims_free(&tables->ims);
	erasure_free(&tables->roots);
}

static unsigned length_bytes(const struct ims_shape *shape)
{
	return (bits_needed(ims_shape_reach(shape)) + 7) / 8;
}

static struct erasure_shape roots_shape(const struct sketch_head *head,
                                        const struct ims_shape *shape)
{
	uint64_t capacity =
		MIN(head->document_count, MIN(head->budget.edits, head->budget.documents));
	return (struct erasure_shape){
		.capacity = MIN(capacity, (uint64_t)ERASURE_MOST_CAPACITY),
		.value_bytes = shape->hash_bytes + length_bytes(shape),
		.seed = hash_join(head->seed, ROOTS_SALT),
	};
}

static dr_status plan_tables(const struct sketch_head *head, const struct documents *documents,
                             struct tables *tables)
{
	struct ims_budget budget = { head->budget.cuts, head->budget.new_bytes };
	dr_status status = ims_shape_for(&documents->text, budget, head->seed, &tables->shape);
	if (status == DR_OK)
		tables->roots_shape = roots_shape(head, &tables->shape);
	return status;
}

static dr_status add_document(struct tables *tables, const struct documents *documents,
                              size_t index)
{
	struct span span = text_document_span(&documents->text, index);
	uint64_t hash;
	if (span_bytes(span) > ims_shape_reach(&tables->shape))
		return DR_MISFIT;
	dr_status status =
		ims_add(tables->ims, &documents->text, span, documents->keys[index], &hash);
	if (status != DR_OK)
		return status;

	uint8_t root[2 * sizeof(uint64_t)];
	memcpy(root, &(uint64_t){ htole64(hash) }, sizeof(uint64_t));
	memcpy(root + tables->shape.hash_bytes, &(uint64_t){ htole64(span_bytes(span)) },
	       sizeof(uint64_t));
	erasure_add(tables->roots, documents->keys[index], root, tables->roots_shape.value_bytes);
	return DR_OK;
}

/* Makes the tables, with the documents that `chosen` marks, or with all. */
static dr_status fill_tables(struct tables *tables, const struct documents *documents,
                             const bool *chosen)
{
	dr_status status = ims_new(&tables->shape, &tables->ims);
	if (status == DR_OK)
		status = erasure_new(&tables->roots_shape, &tables->roots);
	for (size_t i = 0; status == DR_OK && i < documents->count; i++)
		if (!chosen || chosen[i])
			status = add_document(tables, documents, i);
	return status;
}

static uint64_t tables_bytes(const struct tables *tables)
{
	return erasure_bytes(&tables->roots_shape) + ims_shape_bytes(&tables->shape);
}

static dr_status hybrid_predict(const struct sketch_head *head, const struct documents *documents,
                                uint64_t *bytes)
{
	struct tables tables = { 0 };
	dr_status status = plan_tables(head, documents, &tables);
	if (status == DR_OK)
		*bytes = tables_bytes(&tables) +
		         roster_bytes(documents->count, head->budget.documents);
	return status;
}

static dr_status hybrid_write(const struct sketch_head *head, const struct documents *documents,
                              struct buf *out)
{
	DR_AUTO(tables_free) struct tables tables = { 0 };
	dr_status status = plan_tables(head, documents, &tables);
	if (status == DR_OK)
		status = fill_tables(&tables, documents, NULL);
	if (status != DR_OK)
		return status;

	ims_shape_put(&tables.shape, out);
	uint8_t *sent = buf_extend(out, tables_bytes(&tables));
	status = sent ? erasure_write(tables.roots, sent) : DR_NO_MEMORY;
	if (status == DR_OK)
		status = ims_write(tables.ims, sent + erasure_bytes(&tables.roots_shape));
	if (status == DR_OK)
		status = roster_write(documents, head->budget.documents,
		                      hash_join(head->seed, ROSTER_SALT), out);
	return status;
}

/* Fills in `roots`, and the places that their documents will have when rebuilt. */
static dr_status solve_roots(struct tables *tables, const uint8_t *sent, const struct keys *gained,
                             struct ims_root *roots, struct spans *places)
{
	size_t bytes = gained->count * tables->roots_shape.value_bytes;
	DR_AUTO(dr_free) uint8_t *values = malloc(bytes + 1);
	if (!values || !vec_reserve(places, gained->count))
		return DR_NO_MEMORY;
	dr_status status = erasure_solve(tables->roots, sent, gained->items, gained->count, values);
	if (status != DR_OK)
		return status == DR_STALLED ? DR_MISFIT : status;

	struct cursor in = cursor_over(values, bytes);
	for (uint64_t i = 0, end = 0; i < gained->count; i++) {
		roots[i].key = gained->items[i];
		roots[i].hash = cursor_fixed(&in, tables->shape.hash_bytes);
		roots[i].bytes = cursor_fixed(&in, length_bytes(&tables->shape));
		if (roots[i].bytes > INT64_MAX - end)
			return DR_MISFIT;
		places->items[places->count++] = (struct span){ end, end + roots[i].bytes };
		end += roots[i].bytes;
	}
	return DR_OK;
}

static dr_status rebuild(struct tables *tables, const uint8_t *sent, const struct keys *gained,
                         const struct documents *held, struct recovery *result)
{
	DR_AUTO(vec_free) struct indices outdated = { 0 };
	for (size_t i = 0; i < held->count; i++)
		if (!result->kept[i] && !vec_push(&outdated, i))
			return DR_NO_MEMORY;
	DR_AUTO(dr_free) struct ims_root *roots = calloc(gained->count, sizeof(*roots));
	dr_status status = roots ? fill_tables(tables, held, result->kept) : DR_NO_MEMORY;
	if (status == DR_OK)
		status = solve_roots(tables, sent, gained, roots, &result->places);
	if (status != DR_OK)
		return status;
	if (!is_within_reach(result->places.items[gained->count - 1].end, held,
	                     tables_bytes(tables)))
		return DR_MISFIT;

	result->text = &result->rebuilt.text;
	return ims_recover(tables->ims, sent + erasure_bytes(&tables->roots_shape), roots,
	                   gained->count, (struct ims_source){ &held->text, &outdated },
	                   &result->rebuilt);
}

static dr_status hybrid_read(const struct sketch_head *head, struct cursor *in,
                             const struct documents *held, struct recovery *result)
{
	DR_AUTO(tables_free) struct tables tables = { 0 };
	ims_shape_get(in, head->seed, &tables.shape);
	if (cursor_failed(in))
		return DR_MALFORMED;
	tables.roots_shape = roots_shape(head, &tables.shape);
	const uint8_t *sent = cursor_take(in, MIN(tables_bytes(&tables), (uint64_t)SIZE_MAX));

	DR_AUTO(vec_free) struct keys gained = { 0 };
	dr_status status = roster_read(in, head->document_count, held, result->kept, &gained);
	if (status == DR_OK)
		status = cursor_finish(in);
	if (status != DR_OK || !gained.count)
		return status;
	if (gained.count > tables.roots_shape.capacity)
		return DR_MISFIT;
	return rebuild(&tables, sent, &gained, held, result);
}

const struct method_steps hybrid_steps = { hybrid_predict, hybrid_write, hybrid_read };
