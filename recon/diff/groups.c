#include "recon/diff/groups.h"

static struct group_tally *find_tally(struct source_groups *groups, uint32_t id)
{
	for (size_t i = 0; i < groups->count; i++)
		if (groups->tallies[i].id == id)
			return &groups->tallies[i];
	return NULL;
}

void groups_add(struct source_groups *groups, const struct keying *keying, const char *path,
                uint32_t gid)
{
	struct group_tally *tally = find_tally(groups, gid);
	groups->our_count++;
	if (!tally)
		return;
	tally->our_count++;
	if (groups->count > 1)
		tally->our_sum += (uint32_t)document_path_hash(keying, path);
}

/* Entries whose group we cannot give have got one of ours instead. So one of ours may have more
 * entries here, as long as it has all those that no other group accounts for. */
bool groups_match(const struct source_groups *groups)
{
	size_t accounted_count = 0;
	size_t differing_count = 0;
	for (size_t i = 0; i < groups->count; i++) {
		const struct group_tally *tally = &groups->tallies[i];
		bool agrees = groups->count > 1 && tally->our_sum == tally->their_sum;
		accounted_count += agrees || tally->is_ours ? tally->our_count : 0;
		differing_count += !agrees && tally->is_ours;
	}
	return !differing_count || (differing_count == 1 && accounted_count == groups->our_count);
}

/* False if the tree has too many groups. */
static bool tally_source(const struct keying *keying, const struct tree_index *tree,
                         struct source_groups *groups)
{
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0; i < tree->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		if (!entry_meta_parts(entry))
			continue;
		struct group_tally *tally = find_tally(groups, entry->meta.gid);
		if (!tally && groups->count == GROUPS_MOST_LISTED)
			return false;
		if (!tally)
			tally = &groups->tallies[groups->count++];
		tally->id = entry->meta.gid;
		tally->their_sum += (uint32_t)document_path_hash(keying, entry->path);
	}
	return true;
}

dr_status groups_attach(struct wire *wire, const struct keying *keying,
                        const struct tree_index *tree)
{
	if (keying->flags & (RECON_NO_GROUP | RECON_ESTIMATE))
		return DR_OK;
	struct source_groups groups = { 0 };
	size_t count = tally_source(keying, tree, &groups) ? groups.count : 0;
	DR_AUTO(buf_free) struct buf value = { 0 };
	for (size_t i = 0; i < count; i++) {
		buf_put_varint(&value, groups.tallies[i].id);
		if (count > 1)
			buf_put_fixed(&value, groups.tallies[i].their_sum, sizeof(uint32_t));
	}
	return wire_attach(wire, FIELD_GROUPS, &value);
}

static bool is_ours(const struct endpoint *destination, const struct owners *owners,
                    uint32_t their_id)
{
	uint32_t id = id_map_find(&owners->inwards, ID_GROUP, their_id);
	for (size_t i = 0; i < destination->groups.count; i++)
		if (destination->groups.items[i] == id)
			return true;
	return false;
}

dr_status groups_take(const struct wire *wire, const struct keying *keying,
                      const struct endpoint *destination, const struct owners *owners,
                      struct source_groups *groups)
{
	*groups = (struct source_groups){ 0 };
	if (destination->host->is_root || keying->flags & (RECON_NO_GROUP | RECON_ESTIMATE))
		return DR_OK;

	struct cursor in;
	if (!wire_find_field(wire, FIELD_GROUPS, &in)) {
		groups->include_ours = keying->flags & RECON_NUMERIC_IDS;
		for (size_t i = 0; i < owners->named_groups.count; i++)
			groups->include_ours |=
				is_ours(destination, owners, owners->named_groups.items[i]);
		return DR_OK;
	}

	groups->include_ours = !cursor_left(&in);
	while (groups->count < GROUPS_MOST_LISTED && cursor_left(&in)) {
		struct group_tally *tally = &groups->tallies[groups->count++];
		tally->id = (uint32_t)cursor_bounded(&in, UINT32_MAX);
		if (groups->count > 1 || cursor_left(&in))
			tally->their_sum = (uint32_t)cursor_fixed(&in, sizeof(uint32_t));
		tally->is_ours = is_ours(destination, owners, tally->id);
		groups->include_ours |= tally->is_ours;
	}
	return cursor_finish(&in);
}
