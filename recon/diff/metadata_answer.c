#include <sys/param.h>

#include "recon/diff/metadata.h"
#include "recon/wire/packed.h"
#include "recon/wire/records.h"

enum {
	TRIP_BYTES = 1400, /* one more packet is better than one more round trip */
};

void meta_answerer_free(struct meta_answerer *side)
{
	vec_free(&side->keys);
	difference_free(&side->difference);
}

static struct meta meta_as_kept(const struct meta_answerer *side, const struct entry *entry)
{
	struct meta meta = entry->meta;
	meta_round_time(&meta, side->time_step_ns);
	return meta;
}

dr_status meta_answerer_init(struct meta_answerer *side, const struct keying *keying,
                             const struct tree_index *tree, const struct indices *unshared,
                             unsigned parts, uint32_t time_step_ns)
{
	*side = (struct meta_answerer){ tree, unshared, parts, time_step_ns,
		                        .difference = difference_from(&side->keys, keying->seed) };
	if (!vec_reserve(&side->keys, tree->count - unshared->count))
		return DR_NO_MEMORY;
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0, next = 0; i < tree->count; i++) {
		if (indices_take(unshared, &next, i))
			continue;
		const struct entry *entry = index_read(&reader, i);
		struct meta meta = meta_as_kept(side, entry);
		uint64_t key = document_meta_key(document_path_hash(keying, entry->path), entry,
		                                 &meta, parts);
		side->keys.items[side->keys.count++] = key;
		side->sum += key;
	}
	return DR_OK;
}

dr_status meta_answerer_take_offer(struct meta_answerer *side, struct cursor *in)
{
	struct estimator theirs = { 0 };
	estimator_get(&theirs, in);
	dr_status status = difference_take(&side->difference, in);
	side->is_due = true;
	side->sends_all = false;
	if (status != DR_STALLED)
		return status;

	struct estimator ours = { 0 };
	for (size_t i = 0; i < side->keys.count; i++)
		estimator_add(&ours, side->keys.items[i]);
	size_t have = side->difference.cell_count;
	size_t needed = MAX(offer_cells_for(estimator_difference(&ours, &theirs)), 2 * have);
	side->sends_all = side->is_due = (needed - have) * RATELESS_CELL_BYTES + TRIP_BYTES >
	                                 side->keys.count * META_RECORD_BYTES;
	side->cells_wanted = side->is_due ? 0 : needed - have;
	return DR_OK;
}

dr_status meta_answerer_volunteer(struct meta_answerer *side, const struct indices *positions,
                                  struct wire *wire)
{
	const struct indices *unshared = side->unshared;
	for (size_t i = 0; i < positions->count; i++) {
		size_t before = indices_below(unshared, positions->items[i]);
		bool is_shared =
			before == unshared->count || unshared->items[before] != positions->items[i];
		if (is_shared &&
		    !vec_push(&side->difference.only_ours, positions->items[i] - before))
			return DR_NO_MEMORY;
	}
	side->is_due = side->difference.only_ours.count > 0;
	return side->is_due ? wire_attach(wire, FIELD_META_FOLLOWS, NULL) : DR_OK;
}

static dr_status send_batch(struct wire *wire, struct buf *records)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	packed_put(&body, records);
	records->size = 0;
	return wire_send(wire, MESSAGE_META, &body);
}

/* A record names its document by how many lie between it and the one before. */
static dr_status send_records(const struct meta_answerer *side, struct wire *wire)
{
	DR_AUTO(buf_free) struct buf records = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, side->tree);
	struct meta last = { 0 };
	size_t next_unshared = 0;
	size_t next_changed = 0;
	dr_status status = DR_OK;
	for (size_t i = 0, place = 0, skipped = 0; status == DR_OK && i < side->tree->count; i++) {
		if (indices_take(side->unshared, &next_unshared, i))
			continue;
		if (!indices_take(&side->difference.only_ours, &next_changed, place++) &&
		    !side->sends_all) {
			skipped++;
			continue;
		}
		struct meta meta = meta_as_kept(side, index_read(&reader, i));
		buf_put_varint(&records, skipped);
		record_put_meta(&last, &meta, side->parts, &records);
		skipped = 0;
		if (records.size >= RECORDS_BATCH_BYTES)
			status = send_batch(wire, &records);
	}
	return status == DR_OK ? send_batch(wire, &records) : status;
}

dr_status meta_answerer_end_pass(struct meta_answerer *side, struct wire *wire)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	dr_status status = side->is_due ? send_records(side, wire) : DR_OK;
	buf_put_varint(&body, side->cells_wanted);
	side->is_due = false;
	side->cells_wanted = 0;
	return status == DR_OK ? wire_send(wire, MESSAGE_PASS_END, &body) : status;
}
