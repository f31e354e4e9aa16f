#include "recon/session/comparison.h"

#include "recon/diff/seal.h"
#include "recon/session/census.h"
#include "recon/session/mixup.h"

void comparison_free(struct comparison *comparison)
{
	owners_free(&comparison->owners);
	vec_free(&comparison->keys);
	vec_free(&comparison->references);
}

dr_status comparison_renew(struct comparison *comparison, const struct keying *keying,
                           const struct view *view)
{
	struct source_groups *groups = &comparison->their_groups;
	comparison->ours = (struct summary){ 0 };
	comparison->held_version = 0;
	comparison->keys.count = comparison->references.count = comparison->viewed_bytes = 0;
	size_t most_count = view->tree->count + view->extras.count;
	if (!vec_reserve(&comparison->keys, most_count) ||
	    !vec_reserve(&comparison->references, most_count))
		return DR_NO_MEMORY;

	struct view_reader reader;
	view_reader_init(&reader, view);
	for (const struct entry *entry; (entry = view_reader_next(&reader));) {
		struct meta meta = entry->meta;
		if (id_map_apply(&comparison->owners.outwards, &meta) != DR_OK)
			return DR_NO_MEMORY;
		comparison->keys.items[comparison->keys.count++] =
			summary_add(&comparison->ours, keying, entry, &meta);
		comparison->references.items[comparison->references.count++] =
			(uint32_t)reader.reference;
		if (entry_is_file(entry) && !(entry->flags & ENTRY_STORED))
			comparison->viewed_bytes += entry->size;
		if (groups->include_ours && entry_meta_parts(entry))
			groups_add(groups, keying, entry->path, meta.gid);
	}
	return DR_OK;
}

static dr_status seal_view(const struct keying *keying, const struct view *view,
                           struct digest *seal)
{
	struct sealer sealer = sealer_for(keying);
	struct view_reader reader;
	view_reader_init(&reader, view);
	for (const struct entry *entry; sealer.digester && (entry = view_reader_next(&reader));)
		sealer_add(&sealer, entry);
	return sealer_finish(&sealer, seal);
}

static void choose_meta_parts(struct comparison *comparison, const struct run *run, bool has_method)
{
	comparison->kept_parts = endpoint_meta_parts(run->options.flags, run->wire->host->is_root) |
	                         (comparison->their_groups.include_ours ? META_GROUP : 0);
	comparison->compared_parts = comparison->kept_parts;

	/* A method recovers no metadata, and new files need their modes even if old ones keep
	 * theirs. -u needs the times of those too, and of the files that new hard links lead to. */
	if (has_method || run->options.extension.reference_count ||
	    manner_has(&run->options, MANNER_EXECUTABILITY))
		comparison->compared_parts |= META_MODE;
	if (manner_has(&run->options, MANNER_QUICK_CHECK) && !run_has(run, RECON_QUICK))
		comparison->compared_parts |= META_TIME;
	if (run_has(run, RECON_UPDATE) && (has_method || run_has(run, RECON_HARD_LINKS)))
		comparison->compared_parts |= META_TIME;
}

dr_status comparison_init(struct comparison *comparison, struct run *run,
                          const struct endpoint *destination, const struct view *view,
                          bool has_method)
{
	const struct keying *keying = &run->keying;
	struct cursor in;
	dr_status status = wire_expect(run->wire, MESSAGE_SUMMARY, &in);
	if (status != DR_OK)
		return status;
	summary_get(&comparison->theirs, keying, &in);
	run->stats.entries = comparison->theirs.keys.key_count;
	comparison->is_unasked = run->options.focus &&
	                         wire_find_field(run->wire, FIELD_UNASKED, &(struct cursor){ 0 });

	status = owners_get(&comparison->owners, &run->options.extension.alterations, &in,
	                    run->error);
	if (status == DR_OK)
		status = cursor_finish(&in);
	if (status == DR_OK)
		status = seal_take(run->wire, keying, &comparison->their_seal);
	if (status == DR_OK)
		status = groups_take(run->wire, keying, destination, &comparison->owners,
		                     &comparison->their_groups);
	if (status == DR_OK)
		status = versions_take(run->wire, &comparison->their_versions);
	if (status == DR_OK)
		status = census_take(run);
	if (status == DR_OK)
		status = mixup_answer(run, view->tree);
	if (status == DR_OK)
		status = seal_view(keying, view, &comparison->our_seal);
	choose_meta_parts(comparison, run, has_method);
	return status == DR_OK ? comparison_renew(comparison, keying, view) : status;
}

static bool owners_match(const struct comparison *comparison, bool is_root)
{
	const struct source_groups *groups = &comparison->their_groups;
	if (!is_root && !groups->include_ours)
		return true;
	return groups->count ? groups_match(groups)
	                     : comparison->ours.owners == comparison->theirs.owners;
}

bool comparison_finds_equal(const struct comparison *comparison, bool is_root)
{
	return checksum_equal(comparison->ours.digest, comparison->theirs.digest) &&
	       digest_equal(comparison->our_seal, comparison->their_seal) &&
	       owners_match(comparison, is_root);
}

uint64_t comparison_differing_keys(const struct comparison *comparison)
{
	return estimator_difference(&comparison->ours.keys, &comparison->theirs.keys);
}
