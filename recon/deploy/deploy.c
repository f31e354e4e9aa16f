/* What a deployment does at the destination. */
#include "recon/deploy/deploy.h"

#include <string.h>

#include "fsscan/git/listing.h"

void deploy_free(struct deploy *deploy)
{
	ledger_free(&deploy->before);
	tree_free(&deploy->scope);
}

/* A listed path admits all that is below it, so folders are listed only if they are empty. */
static dr_status list_scope(struct deploy *deploy, struct session *session)
{
	const struct tree *tracked = &deploy->before.tracked;
	struct tree *scope = &deploy->scope;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < tracked->entries.count; i++)
		status = tree_add(scope, &tracked->entries.items[i]);
	if (status == DR_OK)
		status = tree_sort(scope);
	for (size_t i = 0; status == DR_OK && i < scope->entries.count; i++) {
		const struct entry *entry = &scope->entries.items[i];
		if (i + 1 == scope->entries.count || !path_below(entry[1].path, entry->path))
			status = filter_add_listed(session->request.filter, entry->path,
			                           session->error);
	}
	return status;
}

dr_status deploy_begin(struct deploy *deploy, struct session *session,
                       const struct endpoint *endpoint, uint64_t source_id)
{
	if (!session_has(session, RECON_DEPLOY))
		return DR_OK;
	if (!root_is_folder(&endpoint->root) || session_has(session, RECON_DELETE_EXCLUDED))
		return DR_MALFORMED;
	if (source_id && source_id == root_id(&endpoint->root))
		return dr_fail(session->error, DR_UNUSABLE, endpoint->path,
		               "the destination is the repository itself; name another");
	dr_status status = ledger_load(&deploy->before, &endpoint->root, session->error);
	if (status != DR_OK)
		return status;

	const char *found = deploy->before.commit.id;
	if (strcmp(found, deploy->previous) != 0 && strcmp(found, deploy->commit.id) != 0)
		return dr_fail(session->error, DR_UNUSABLE, endpoint->path,
		               "another commit was deployed just now; try again");
	if (*found && !session_has(session, RECON_DRY_RUN | RECON_ESTIMATE))
		status = ledger_disturb(&endpoint->root, session->error);
	return status == DR_OK ? list_scope(deploy, session) : status;
}

/* Of a mode, git tracks one bit. The rest is the server's business, so it must not differ. */
static void keep_mode(struct entry *entry)
{
	if (entry_is_file(entry) && !(entry->meta.mode & S_IXUSR))
		entry->meta.mode = COMMIT_FILE_MODE;
	else if (entry_is_file(entry) || entry_is_folder(entry))
		entry->meta.mode = COMMIT_PROGRAM_MODE;
}

/* Where a listed path is a folder here, the scan has taken in the server's own files. */
void deploy_narrow(const struct deploy *deploy, const struct session *session, struct tree *tree)
{
	if (!session_has(session, RECON_DEPLOY))
		return;
	struct entry *entries = tree->entries.items;
	size_t kept = 0;
	for (size_t i = 0; i < tree->entries.count;) {
		const char *path = entries[i].path;
		if (!*path || entries[i].flags & ENTRY_LEFTOVER ||
		    tree_find(&deploy->scope, path) != TREE_NOT_FOUND) {
			keep_mode(&entries[i]);
			entries[kept++] = entries[i++];
			continue;
		}
		size_t parent = kept - 1;
		while (parent && !path_below(path, entries[parent].path))
			parent--;
		entries[parent].flags |= ENTRY_HIDES;
		i = tree_end_of(tree, i);
	}
	tree->entries.count = kept;
}

/* What became of someone else's work at a path, or NULL. Each of the entries may be NULL: the
 * ledger's before and after, and the one that the scan found. */
static const char *fate_of(const struct entry *before, const struct entry *found,
                           const struct entry *after)
{
	if (!found)
		return before && after ? "was removed at the destination, and is put back" : NULL;
	uint64_t mark = ledger_mark(found);
	if ((before && before->stamp == mark) || (after && after->stamp == mark))
		return NULL;
	if (!after)
		return entry_is_folder(found) ? NULL
		                              : "was changed at the destination, and is removed";
	return before ? "was changed at the destination, and is put right"
	              : "was the destination's own, and is replaced by the commit's";
}

static void report_repairs(const struct deploy *deploy, const struct endpoint *endpoint,
                           const struct ledger *after)
{
	for (size_t i = 0; *deploy->before.commit.id && i < deploy->scope.entries.count; i++) {
		const char *path = deploy->scope.entries.items[i].path;
		const char *fate = fate_of(tree_entry_at(&deploy->before.tracked, path),
		                           tree_entry_at(&endpoint->tree, path),
		                           tree_entry_at(&after->tracked, path));
		struct dr_error notice = { 0 };
		if (fate) {
			dr_fail(&notice, DR_OK, path, "%s", fate);
			progress_warn(&endpoint->callbacks, &notice);
		}
	}
}

/* The entry of a file that stayed has the mode that it had before. */
static dr_status track_outcome(struct ledger *ledger, const struct goal *goal, size_t position)
{
	struct entry entry = *goal->entries.items[position];
	entry.meta = *goal_meta(goal, position);
	return ledger_track(ledger, &entry);
}

dr_status deploy_finish(const struct deploy *deploy, struct session *session,
                        const struct endpoint *endpoint, const struct update *update)
{
	if (!session_has(session, RECON_DEPLOY) || (update && update_stats(update).failed))
		return DR_OK;
	DR_AUTO(ledger_free) struct ledger after = { .commit = deploy->commit };
	const struct goal *goal = update ? update_changeset(update)->goal : NULL;
	size_t count = goal ? goal->entries.count : endpoint->tree.entries.count;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < count; i++)
		status = goal ? track_outcome(&after, goal, i)
		              : ledger_track(&after, &endpoint->tree.entries.items[i]);
	if (status != DR_OK)
		return status;
	report_repairs(deploy, endpoint, &after);
	return session_has(session, RECON_DRY_RUN)
	               ? DR_OK
	               : ledger_save(&after, &endpoint->root, session->error);
}
