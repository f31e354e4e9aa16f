#include "recon/session/mixup.h"

#include <string.h>

enum {
	NAME_HASH_BYTES = 4 /* a name may be long, and an unchanged tree is to cost little */
};

static const char *source_name(const struct run *run)
{
	return run->wire->host->confirm_mixup ? run->source_name : NULL;
}

static bool is_seen_folder(const struct entry *entry)
{
	return entry_is_folder(entry) && !(entry->flags & ENTRY_EXCLUDED);
}

static dr_status confirm(struct run *run)
{
	const struct recon_host *host = run->wire->host;
	struct progress_callbacks callbacks = run_callbacks(run);
	run->source_name = NULL; /* once is enough */
	return host->confirm_mixup(host->context, &callbacks, run->error);
}

dr_status mixup_ask(struct run *run, const struct tree_index *source)
{
	const char *name = source_name(run);
	struct entry copy;
	if (!name || !entry_is_folder(index_entry_at(source, "", &copy)) ||
	    entry_may_be_folder(index_entry_at(source, name, &copy))) {
		run->source_name = NULL;
		return DR_OK;
	}
	DR_AUTO(buf_free) struct buf value = { 0 };
	buf_put_fixed(&value, (uint32_t)document_path_hash(&run->keying, name), NAME_HASH_BYTES);
	return wire_attach(run->wire, FIELD_SOURCE_NAME, &value);
}

dr_status mixup_answer(struct run *run, const struct tree_index *destination)
{
	struct cursor in;
	if (!wire_find_field(run->wire, FIELD_SOURCE_NAME, &in))
		return DR_OK;
	uint64_t hash = cursor_fixed(&in, NAME_HASH_BYTES);
	struct index_reader reader;
	index_reader_init(&reader, destination);
	for (size_t i = 1; i < destination->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		if (is_seen_folder(entry) && !strchr(entry->path, '/') &&
		    (uint32_t)document_path_hash(&run->keying, entry->path) == hash)
			return wire_attach(run->wire, FIELD_HOLDS_SOURCE_NAME, NULL);
	}
	return cursor_finish(&in);
}

dr_status mixup_take_answer(struct run *run)
{
	struct cursor in;
	return source_name(run) && wire_find_field(run->wire, FIELD_HOLDS_SOURCE_NAME, &in)
	               ? confirm(run)
	               : DR_OK;
}

dr_status mixup_check(struct run *run, const struct goal_index *goal)
{
	const char *name = source_name(run);
	struct entry copy;
	return name && is_seen_folder(index_entry_at(goal->held, name, &copy)) &&
	                       !goal_index_may_have_folder(goal, name)
	               ? confirm(run)
	               : DR_OK;
}
