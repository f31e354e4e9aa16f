#include "recon/sync/mixup.h"

#include <string.h>

#include "recon/sync/documents.h"

enum {
	NAME_HASH_BYTES = 4 /* a name may be long, and an unchanged tree is to cost little */
};

static const char *source_name(const struct session *session)
{
	return session->host->confirm_mixup ? session->request.source_name : NULL;
}

static bool is_seen_folder(const struct entry *entry)
{
	return entry_is_folder(entry) && !(entry->flags & ENTRY_EXCLUDED);
}

/* One that cannot be read may be a folder. */
static bool may_be_folder(const struct entry *entry)
{
	return entry && (entry_is_folder(entry) || entry->flags & ENTRY_SKIPPED_FOLDER);
}

static dr_status confirm(struct session *session)
{
	const struct recon_host *host = session->host;
	struct progress_callbacks callbacks = session_callbacks(session);
	session->request.source_name = NULL; /* once is enough */
	return host->confirm_mixup(host->context, &callbacks, session->error);
}

dr_status mixup_ask(struct session *session, const struct tree *source)
{
	const char *name = source_name(session);
	if (!name || !entry_is_folder(source->entries.items) ||
	    may_be_folder(tree_entry_at(source, name))) {
		session->request.source_name = NULL;
		return DR_OK;
	}
	DR_AUTO(buf_free) struct buf value = { 0 };
	buf_put_fixed(&value, (uint32_t)document_path_hash(session, name), NAME_HASH_BYTES);
	return wire_attach(&session->wire, FIELD_SOURCE_NAME, &value);
}

dr_status mixup_answer(struct session *session, const struct tree *destination)
{
	struct cursor in;
	if (!wire_find_field(&session->wire, FIELD_SOURCE_NAME, &in))
		return DR_OK;
	uint64_t hash = cursor_fixed(&in, NAME_HASH_BYTES);
	for (size_t i = 1; i < destination->entries.count; i = tree_end_of(destination, i)) {
		const struct entry *entry = &destination->entries.items[i];
		if (is_seen_folder(entry) &&
		    (uint32_t)document_path_hash(session, entry->path) == hash)
			return wire_attach(&session->wire, FIELD_HOLDS_SOURCE_NAME, NULL);
	}
	return cursor_finish(&in);
}

dr_status mixup_take_answer(struct session *session)
{
	struct cursor in;
	return source_name(session) && wire_find_field(&session->wire, FIELD_HOLDS_SOURCE_NAME, &in)
	               ? confirm(session)
	               : DR_OK;
}

dr_status mixup_check(struct session *session, const struct tree *destination,
                      const struct goal *goal)
{
	const char *name = source_name(session);
	if (!name || !is_seen_folder(tree_entry_at(destination, name)))
		return DR_OK;
	size_t position = goal_find(goal, name, TREE_NOT_FOUND);
	return position != TREE_NOT_FOUND && may_be_folder(goal->entries.items[position])
	               ? DR_OK
	               : confirm(session);
}
