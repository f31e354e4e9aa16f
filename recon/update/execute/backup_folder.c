/* Where backups go, and how that folder gets on with the source and the destination. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "recon/update/execute/executor.h"

void backups_free(struct backups *backups)
{
	flusher_free(&backups->flusher);
	walker_free(&backups->walker);
	root_free(&backups->root);
	buf_free(&backups->name);
}

static const char *backup_folder(const struct update *update)
{
	return (const char *)update->endpoint->backup_path.data;
}

const char *backup_path(const struct update *update, const struct change *change)
{
	return *change->path ? change->path : update->endpoint->root.name;
}

/* A name that keeps its content, and only gets another inode, needs no backup. Under --quick that
 * content may never have been read. */
bool backup_is_due(const struct update *update, const struct change *change)
{
	if (!change->old || change_is_leftover(change) || !change_brings_entry(change))
		return change->action == ACTION_DELETE && !change_is_leftover(change) &&
		       !rules_is_sibling_backup(&update->rules, change->path);
	if (change->marks & MARK_STALE)
		return true;
	if (change->marks & MARK_REFERENCED &&
	    (change->old == change->new || change->marks &MARK_TRUSTED))
		return false;
	const struct change *taker =
		change->marks & MARK_RELINKED ? partner_of(update, change) : change;
	const struct goal *goal = update->set.goal;
	return taker->origin != taker->old &&
	       !entry_same_content(
		       changeset_old_inode(&update->set, change->old),
		       goal->entries.items[change_inode_position(&update->set, change)]);
}

/* A backup folder that holds the source is harmless unless a backup would land in that. */
dr_status backup_check_place(struct update *update)
{
	const struct endpoint *endpoint = update->endpoint;
	DR_AUTO(root_free) struct root root = ROOT_NONE;
	DR_AUTO(walker_free) struct walker walker = { .root = &root };
	if (!endpoint->options->backup_dir || !endpoint->scan.forbidden_id)
		return DR_OK;
	dr_status status = root_open_destination(&root, endpoint->host->root, backup_folder(update),
	                                         NULL, false, update->error);
	uint64_t boot_id = root_boot_id();
	FOR_EACH_CHANGE (change, &update->set) {
		struct stat info;
		if (status == DR_OK && root.fd >= 0 && change->old &&
		    walker_stat(&walker, backup_path(update, change), &info) &&
		    root_folder_id(&info, boot_id) == endpoint->scan.forbidden_id)
			status = dr_fail(
				update->error, DR_UNUSABLE, backup_folder(update),
				"backups would overwrite the source; choose another folder");
	}
	return status;
}

/* Opens the folder in which a missing backup folder will be made, if that is in the destination. */
static void open_host_folder(const struct update *update, struct root *folder)
{
	const struct endpoint *endpoint = update->endpoint;
	DR_AUTO(dr_free) char *path = strdup(backup_folder(update));
	for (size_t length = path ? strlen(path) : 0; length && folder->fd < 0;
	     length = path_parent_length(path)) {
		struct dr_error ignored = { 0 };
		path[length] = '\0';
		root_free(folder);
		if (root_open_destination(folder, endpoint->host->root, path, NULL, false,
		                          &ignored) != DR_OK)
			root_free(folder);
	}
	uint64_t id = root_id(&endpoint->root);
	bool is_made = path && strcmp(path, backup_folder(update)) == 0;
	if (folder->fd >= 0 &&
	    (is_made ||
	     (root_id(folder) != id && !root_lies_within(endpoint->host->root, path, id, NULL))))
		root_free(folder);
}

/* A backup folder is no part of the tree, so making one must leave no trace on the folder that
 * holds it. */
dr_status backups_open(struct update *update)
{
	struct backups *backups = &update->backups;
	if (backups->walker.root)
		return DR_OK;
	if (update->rules.sibling_suffix) {
		backups->walker.root = &update->endpoint->root;
		return flusher_init(&backups->flusher, backups->walker.root,
		                    update->endpoint->path);
	}
	DR_AUTO(root_free) struct root host_folder = ROOT_NONE;
	struct stat before;
	open_host_folder(update, &host_folder);
	bool is_inside = host_folder.fd >= 0 && fstat(host_folder.fd, &before) == 0;
	bool is_opened = is_inside && (before.st_mode & S_IRWXU) != S_IRWXU &&
	                 fchmodat(host_folder.fd, ".", before.st_mode | S_IRWXU, 0) == 0;

	root_free(&backups->root);
	backups->root = endpoint_side_root(update->endpoint);
	dr_status status = root_open_destination(&backups->root, update->endpoint->host->root,
	                                         backup_folder(update), NULL, true, update->error);
	if (is_opened)
		fchmodat(host_folder.fd, ".", before.st_mode, 0);
	if (is_inside && backups->root.created)
		utimensat(host_folder.fd, ".",
		          (struct timespec[]){ before.st_atim, before.st_mtim }, 0);
	if (status != DR_OK)
		return endpoint_blame_backups(status, update->error);
	update->endpoint->scan.hidden_id = root_id(&backups->root);
	const struct routes *routes = &update->endpoint->root.routes;
	if (routes->real_name &&
	    routes_rename(&backups->root.routes, routes->listed_name, routes->real_name) != DR_OK)
		return DR_NO_MEMORY;
	backups->walker.root = &backups->root;
	return flusher_init(&backups->flusher, &backups->root, backup_folder(update));
}

/* Under -u, a later plan may replace what this one spares. */
static bool may_need_backups(const struct update *update)
{
	FOR_EACH_CHANGE (change, &update->set)
		if (backup_is_due(update, change) ||
		    (update->rules.keeps_newer && change->action == ACTION_SPARE && change->old &&
		     change->new))
			return true;
	return false;
}

dr_status backup_claim_place(struct update *update)
{
	DR_AUTO(root_free) struct root host_folder = ROOT_NONE;
	if (!update->endpoint->options->backup_dir || update->endpoint->scan.hidden_id ||
	    !may_need_backups(update))
		return DR_OK;
	open_host_folder(update, &host_folder);
	return host_folder.fd >= 0 ? backups_open(update) : DR_OK;
}

bool backup_lies_in(struct update *update, const struct change *folder)
{
	struct stat info;
	return update->endpoint->scan.hidden_id &&
	       walker_stat(&update->walker, folder->path, &info) &&
	       root_lies_within(update->endpoint->host->root, backup_folder(update),
	                        root_folder_id(&info, root_boot_id()), NULL);
}
