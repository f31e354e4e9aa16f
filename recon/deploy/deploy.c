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
static dr_status list_scope(struct deploy *deploy, const struct run *run)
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
			status = filter_add_listed(run->options.filter, entry->path, run->error);
	}
	return status;
}

static dr_status begin(void *context, const struct endpoint *endpoint, uint64_t source_id)
{
	struct deploy *deploy = context;
	const struct run *run = deploy->run;
	if (!root_is_folder(&endpoint->root) || run_has(run, RECON_DELETE_EXCLUDED))
		return DR_MALFORMED;
	if (source_id && source_id == root_id(&endpoint->root))
		return dr_fail(run->error, DR_UNUSABLE, endpoint->path,
		               "the destination is the repository itself; name another");
	dr_status status = ledger_load(&deploy->before, &endpoint->root, run->error);
	if (status != DR_OK)
		return status;

	const char *found = deploy->before.commit.id;
	if (strcmp(found, deploy->previous) != 0 && strcmp(found, deploy->commit.id) != 0)
		return dr_fail(run->error, DR_UNUSABLE, endpoint->path,
		               "another commit was deployed just now; try again");
	if (*found && !run_has(run, RECON_DRY_RUN | RECON_ESTIMATE))
		status = ledger_disturb(&endpoint->root, run->error);
	return status == DR_OK ? list_scope(deploy, run) : status;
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
static void keep_scope(const struct deploy *deploy, struct tree *tree)
{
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

static dr_status narrow(void *context, struct tree_index *index)
{
	DR_AUTO(tree_free) struct tree tree = { 0 };
	dr_status status = index_to_tree(index, &tree);
	if (status != DR_OK)
		return status;
	keep_scope(context, &tree);
	return index_adopt_tree(index, &tree);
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
                           const struct tree_index *found, const struct ledger *after)
{
	for (size_t i = 0; *deploy->before.commit.id && i < deploy->scope.entries.count; i++) {
		const char *path = deploy->scope.entries.items[i].path;
		struct entry copy;
		const char *fate = fate_of(tree_entry_at(&deploy->before.tracked, path),
		                           index_entry_at(found, path, &copy),
		                           tree_entry_at(&after->tracked, path));
		struct dr_error notice = { 0 };
		if (fate) {
			dr_fail(&notice, DR_OK, path, "%s", fate);
			progress_warn(&endpoint->callbacks, &notice);
		}
	}
}

static dr_status finish(void *context, const struct endpoint *endpoint,
                        const struct goal_index *goal)
{
	const struct deploy *deploy = context;
	DR_AUTO(ledger_free) struct ledger after = { .commit = deploy->commit };
	struct goal_reader reader;
	goal_reader_init(&reader, goal);
	for (const struct entry *next; (next = goal_reader_next(&reader));) {
		const struct meta *meta = goal_index_find_override(goal, reader.position);
		struct entry entry = *next;
		entry.meta = meta ? *meta : entry.meta;
		dr_status status = ledger_track(&after, &entry);
		if (status != DR_OK)
			return status;
	}
	report_repairs(deploy, endpoint, goal->held, &after);
	return run_has(deploy->run, RECON_DRY_RUN)
	               ? DR_OK
	               : ledger_save(&after, &endpoint->root, deploy->run->error);
}

void deploy_plug_into_receiver(struct deploy *deploy, struct run *run, struct receiver_hooks *hooks)
{
	*deploy = (struct deploy){ .run = run };
	hooks->scope = (struct scope){ deploy, deploy_get, begin, narrow, finish };
}
