#include "recon/sketch/trees/supply.h"

#include <stdlib.h>

struct supplier {
	struct supply supply;
	uint32_t *documents; /* for each position in the goal: the index of its document from 1, or
	                        0 */
	size_t position;     /* of the file that is being read */
	struct indices positions;
};

static void supplier_free(struct supplier *supplier)
{
	supplier->supply.held->on_read = NULL;
	free(supplier->documents);
	vec_free(&supplier->positions);
}

/* A file that the replica held at first has no document, and then gives no bytes. */
static dr_status pour(struct supplier *supplier, size_t position, struct sink sink)
{
	uint32_t number = supplier->documents[position];
	supplier->position = position;
	return number ? document_write_content(supplier->supply.gained, number - 1, sink) : DR_OK;
}

static dr_status add_to_likeness(void *context, const void *data, size_t bytes)
{
	likeness_maker_add(context, data, bytes);
	return DR_OK;
}

static dr_status guard(struct supplier *supplier)
{
	DR_AUTO(vec_free) struct likenesses all = { 0 };
	dr_status status = update_list_newcomers(supplier->supply.update, &supplier->positions);
	for (size_t i = 0; status == DR_OK && i < supplier->positions.count; i++) {
		struct likeness_maker maker = { 0 };
		status = pour(supplier, supplier->positions.items[i],
		              (struct sink){ &maker, add_to_likeness });
		if (status == DR_OK && !vec_push(&all, likeness_maker_result(&maker)))
			status = DR_NO_MEMORY;
	}
	return status == DR_OK ? update_guard(supplier->supply.update, &all) : status;
}

static dr_status note_use(void *context, const struct entry *file, size_t bytes)
{
	const struct supplier *supplier = context;
	return update_note_use(supplier->supply.update, supplier->position, file, bytes);
}

static dr_status discard(void *context, const void *data, size_t bytes)
{
	(void)context;
	(void)data;
	(void)bytes;
	return DR_OK;
}

/* Nobody can send a file again, so the old files that each draws on must be known before the first
 * of them makes room. Reading it shows which they are. */
static dr_status trace_uses(struct supplier *supplier,
                            dr_status (*list)(const struct update *, struct indices *))
{
	struct tree_documents *held = supplier->supply.held;
	dr_status status = list(supplier->supply.update, &supplier->positions);
	held->on_read = note_use;
	held->context = supplier;
	for (size_t i = 0; status == DR_OK && i < supplier->positions.count; i++) {
		status = pour(supplier, supplier->positions.items[i],
		              (struct sink){ NULL, discard });
		update_note_searched(supplier->supply.update, supplier->positions.items[i]);
	}
	held->on_read = NULL;
	return status;
}

static dr_status prove(struct supplier *supplier)
{
	struct update *update = supplier->supply.update;
	const struct indices *unproven = &supplier->positions;
	dr_status status = update_list_unproven(update, &supplier->positions);
	DR_AUTO(dr_free) struct digest *origins = calloc(unproven->count + 1, sizeof(*origins));
	DR_AUTO(digester_free) struct digester *digester = digester_new(DIGEST_SHA256);
	if (status == DR_OK)
		status = origins && digester ? update_hash_origins(update, unproven, origins)
		                             : DR_NO_MEMORY;
	for (size_t i = 0; status == DR_OK && i < unproven->count; i++) {
		digester_reset(digester);
		status = pour(supplier, unproven->items[i], sink_to_digester(digester));
		update_give_verdict(update, unproven->items[i],
		                    digest_equal(origins[i], digester_result(digester)));
	}
	return status;
}

static dr_status add_to_file(void *context, const void *data, size_t bytes)
{
	const struct supply *supply = context;
	dr_status status = update_write(supply->update, data, bytes);
	return status == DR_OK ? progress_advance(&supply->replica->callbacks, 0, 0) : status;
}

static dr_status write_lacking(struct supplier *supplier)
{
	struct supply *supply = &supplier->supply;
	dr_status status = update_list_lacking(supply->update, &supplier->positions);
	for (size_t i = 0; status == DR_OK && i < supplier->positions.count; i++) {
		size_t position = supplier->positions.items[i];
		status = update_begin_file(supply->update, position);
		if (status == DR_OK)
			status = pour(supplier, position, (struct sink){ supply, add_to_file });
		if (status == DR_OK)
			status = update_end_file(supply->update);
		if (status == DR_OK && update_lacks(supply->update, position))
			return dr_fail(supply->error, DR_VANISHED, supply->replica->path,
			               "changed while it was being repaired; run again when it is "
			               "at rest");
	}
	return status;
}

/* A copy of another new file can be proven only once that is written. */
static dr_status write_all(struct supplier *supplier)
{
	dr_status status = trace_uses(supplier, update_list_lacking);
	if (status == DR_OK)
		status = trace_uses(supplier, update_list_unproven);
	if (status == DR_OK)
		status = write_lacking(supplier);
	if (status == DR_OK)
		status = prove(supplier);
	/* More become lacking if they fail their proofs, or lose their origins for want of room. */
	for (bool wrote = true; status == DR_OK && wrote; wrote = supplier->positions.count)
		status = write_lacking(supplier);
	return status;
}

dr_status supply_update(const struct supply *supply)
{
	const struct goal *goal = update_changeset(supply->update)->goal;
	DR_AUTO(supplier_free)
	struct supplier supplier = { *supply,
		                     .documents = calloc(goal->entries.count, sizeof(uint32_t)) };
	if (!supplier.documents)
		return DR_NO_MEMORY;
	for (uint32_t i = 0; i < supply->entries->entries.count; i++)
		supplier.documents[goal_find(goal, supply->entries->entries.items[i].path,
		                             TREE_NOT_FOUND)] = i + 1;

	dr_status status = guard(&supplier);
	if (status != DR_OK)
		return status;
	return supply->replica->options->flags & RECON_DRY_RUN ? prove(&supplier)
	                                                       : write_all(&supplier);
}
