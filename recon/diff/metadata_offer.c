#include <sys/param.h>

#include "recon/diff/metadata.h"
#include "recon/wire/packed.h"
#include "recon/wire/records.h"

enum {
	LEAST_FIRST_CELLS = 12,
	/* Up to here, all records cost less than an offer. */
	FEW_DOCUMENTS = 48,
};

void meta_offerer_free(struct meta_offerer *side)
{
	offer_free(&side->offer);
	vec_free(&side->keys);
}

dr_status meta_adopt(struct owners *owners, struct goal_index *goal, struct meta *meta,
                     struct dr_error *error)
{
	struct arena *strings = &goal->added.contents.strings;
	dr_status status = goal_index_check_strings(goal, error);
	return status == DR_OK ? id_map_apply_for_good(&owners->inwards, meta, strings) : status;
}

static const struct entry *next_shared(struct goal_reader *reader)
{
	const struct entry *entry = goal_reader_next(reader);
	while (entry && entry->flags & ENTRY_LISTED)
		entry = goal_reader_next(reader);
	return entry;
}

static uint64_t key_of(const struct meta_offerer *side, const struct entry *entry,
                       const struct meta *meta)
{
	return document_meta_key(document_path_hash(side->keying, entry->path), entry, meta,
	                         side->parts);
}

/* It leaves with our next reply. No cells at all ask for every record. */
static dr_status queue_offer(struct meta_offerer *side, size_t cell_count)
{
	struct estimator estimator = { 0 };
	for (size_t i = 0; cell_count && i < side->keys.count; i++)
		estimator_add(&estimator, side->keys.items[i]);

	DR_AUTO(buf_free) struct buf body = { 0 };
	estimator_put(&estimator, &body);
	side->asked_for_all = !cell_count;
	if (side->asked_for_all)
		buf_put_byte(&body, OFFER_NOTHING);
	dr_status status = cell_count ? offer_put(&side->offer, cell_count, &body) : DR_OK;
	return status == DR_OK ? wire_queue(side->wire, MESSAGE_META_OFFER, &body) : status;
}

/* Enough for the folders whose times the changes may have moved, so that those cost no further
 * round trip. An estimator goes along for any others. */
static size_t first_cell_count(const struct meta_offerer *side)
{
	size_t count = MAX(rateless_cells_for(2 * goal_index_count_busy_folders(side->goal)),
	                   (size_t)LEAST_FIRST_CELLS);
	bool pays = side->keys.count > FEW_DOCUMENTS &&
	            count * RATELESS_CELL_BYTES < side->keys.count * META_RECORD_BYTES;
	return pays ? count : 0;
}

dr_status meta_offerer_init(struct meta_offerer *side, struct wire *wire,
                            const struct keying *keying, struct goal_index *goal,
                            struct owners *owners, unsigned parts, uint64_t their_sum,
                            bool is_volunteered)
{
	*side = (struct meta_offerer){ wire,
		                       keying,
		                       goal,
		                       owners,
		                       parts,
		                       .their_sum = their_sum,
		                       .awaits_volunteered = is_volunteered,
		                       .offer = offer_of(&side->keys, keying->seed) };
	struct goal_reader reader;
	goal_reader_init(&reader, goal);
	for (const struct entry *entry; (entry = next_shared(&reader));) {
		struct meta meta = entry->meta;
		if (id_map_apply(&owners->outwards, &meta) != DR_OK ||
		    !vec_push(&side->keys, key_of(side, entry, &meta)))
			return DR_NO_MEMORY;
		side->sum += side->keys.items[side->keys.count - 1];
	}
	if (meta_offerer_agrees(side) || is_volunteered)
		return DR_OK;
	return queue_offer(side, first_cell_count(side));
}

/* Where a row of META messages stands. */
struct row {
	size_t next_place;
	struct meta last;
	struct goal_reader reader;
};

static dr_status take_record(struct meta_offerer *side, struct row *row, struct cursor *in)
{
	size_t place = row->next_place + cursor_bounded(in, side->keys.count);
	dr_status status = record_get_meta(&row->last, in, &side->goal->added.contents.strings);
	if (status != DR_OK || place >= side->keys.count)
		return status == DR_OK ? DR_MALFORMED : status;
	const struct entry *entry = next_shared(&row->reader);
	while (row->next_place++ < place)
		entry = next_shared(&row->reader);

	struct meta meta = row->last;
	uint64_t key = key_of(side, entry, &meta);
	status = meta_adopt(side->owners, side->goal, &meta, side->wire->error);
	if (status != DR_OK || key == side->keys.items[place])
		return status;
	side->sum += key - side->keys.items[place];
	side->keys.items[place] = key;
	return goal_index_override(side->goal, row->reader.position, &meta);
}

static dr_status take_records(struct meta_offerer *side, struct row *row, struct cursor *in)
{
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor records;
	dr_status status = packed_get(in, RECORDS_MOST_BYTES, &room, &records);
	while (status == DR_OK && cursor_left(&records))
		status = take_record(side, row, &records);
	return status == DR_OK ? cursor_finish(in) : status;
}

static dr_status take_row(struct meta_offerer *side, bool *has_come)
{
	struct cursor in;
	dr_status status = wire_accept(side->wire, MESSAGE_META, &in, has_come);
	if (status != DR_OK || !*has_come)
		return status;
	if (meta_offerer_agrees(side) && !side->awaits_volunteered)
		return wire_refuse(side->wire, MESSAGE_META);

	struct row row;
	row.next_place = 0;
	row.last = (struct meta){ 0 };
	goal_reader_init(&row.reader, side->goal);
	offer_free(&side->offer);
	for (bool has_more = true; status == DR_OK && has_more;) {
		status = take_records(side, &row, &in);
		if (status == DR_OK)
			status = wire_accept(side->wire, MESSAGE_META, &in, &has_more);
	}
	goal_index_sort_overrides(side->goal);
	return status;
}

dr_status meta_offerer_end_pass(struct meta_offerer *side, bool *has_news)
{
	struct cursor in;
	bool has_come;
	dr_status status = take_row(side, &has_come);
	if (status == DR_OK)
		status = wire_expect(side->wire, MESSAGE_PASS_END, &in);
	if (status != DR_OK)
		return status;

	*has_news |= has_come;
	size_t cells_wanted = cursor_bounded(&in, side->keys.count);
	const bool has_offered = !side->awaits_volunteered;
	side->awaits_volunteered = false;
	status = cursor_finish(&in);
	if (status != DR_OK || meta_offerer_agrees(side))
		return status;
	if (!has_offered)
		return queue_offer(side, first_cell_count(side));
	if (has_come)
		return side->asked_for_all ? DR_MALFORMED : queue_offer(side, 0);
	return cells_wanted ? queue_offer(side, cells_wanted) : DR_OK;
}
