/* Opens a destination, with the folders beside it that its options name. */
#include <string.h>
#include <unistd.h>

#include "fsscan/filter/merge.h"
#include "recon/update/annexes.h"
#include "recon/update/endpoint.h"

/* Takes back each ".." at the start of `rest`. That is right where no name is a symlink: in a jail,
 * or for a folder that is yet to be made. */
static const char *climb_in_text(char *folder, const char *rest)
{
	while (strncmp(rest, "..", 2) == 0 && (rest[2] == '/' || !rest[2])) {
		size_t length = strlen(folder);
		while (length && folder[length - 1] == '/')
			folder[--length] = '\0';
		if (!length)
			break;
		bool dot = strcmp(path_name(folder), ".") == 0;
		folder[path_parent_length(folder)] = '\0';
		if (!dot)
			rest += 2 + strspn(rest + 2, "/");
	}
	return rest;
}

dr_status endpoint_locate(const struct endpoint *endpoint, const char *named, struct buf *path)
{
	DR_AUTO(dr_free) char *folder = strdup(named[0] == '/' ? "" : endpoint->path);
	if (!folder)
		return DR_NO_MEMORY;
	if (!endpoint->root.entered) {
		size_t length = strlen(folder);
		while (length && folder[length - 1] == '/')
			length--;
		while (length && folder[length - 1] != '/')
			length--;
		folder[length] = '\0';
	}
	if (endpoint->host->root || endpoint->root.fd < 0)
		named = climb_in_text(folder, named);
	return path_join(path, folder, *folder || *named ? named : ".") ? DR_OK : DR_NO_MEMORY;
}

dr_status endpoint_blame_backups(dr_status status, struct dr_error *error)
{
	const struct dr_error before = *error;
	const char *reason = strstr(before.cause, ": ");
	if (status != DR_UNUSABLE || !reason)
		return status;
	*error = (struct dr_error){ 0 };
	return dr_fail(error, status, before.path, "cannot open the backup folder%s", reason);
}

/* Backups inside the destination are hidden from the scan. Around it, they could land on it. */
static dr_status find_backups(struct endpoint *endpoint, struct dr_error *error)
{
	DR_AUTO(root_free) struct root backups = endpoint_side_root(endpoint);
	const char *jail = endpoint->host->root;
	dr_status status =
		endpoint_locate(endpoint, endpoint->options->backup_dir, &endpoint->backup_path);
	const char *path = (const char *)endpoint->backup_path.data;
	if (status == DR_OK)
		status = endpoint_blame_backups(
			root_open_destination(&backups, jail, path, NULL, false, error), error);
	uint64_t id = endpoint->scan.hidden_id = status == DR_OK ? root_id(&backups) : 0;
	if (id &&
	    (id == root_id(&(struct root){ .fd = endpoint->root.fd, .name = "." }) ||
	     (root_is_folder(&endpoint->root) && root_lies_within(jail, endpoint->path, id, NULL))))
		return dr_fail(error, DR_UNUSABLE, path,
		               "the destination lies in the backup folder; choose another one");

	uint64_t source_id = endpoint->scan.forbidden_id;
	if (status == DR_OK && source_id &&
	    (id == source_id || root_lies_within(jail, path, source_id, endpoint->options->filter)))
		return dr_fail(error, DR_UNUSABLE, path,
		               "backups would be written into the source; choose another folder");
	return status;
}

static dr_status list_groups(struct endpoint *endpoint)
{
	int count = endpoint->host->is_root ? -1 : getgroups(0, NULL);
	if (count < 0)
		return DR_OK;
	if (!vec_reserve(&endpoint->groups, (size_t)count + 1))
		return DR_NO_MEMORY;
	count = getgroups(count, endpoint->groups.items);
	endpoint->groups.count = count < 0 ? 0 : (size_t)count;
	endpoint->groups.items[endpoint->groups.count++] = getegid();
	return DR_OK;
}

static bool doubts_links(const struct endpoint_options *options)
{
	return manner_has(options, MANNER_AS_RSYNC) && !manner_has(options, MANNER_INSECURE_LINKS);
}

static unsigned destination_flags(const struct endpoint_options *options)
{
	bool deletes = options->flags & RECON_DELETE || manner_has(options, MANNER_REPLACE_FOLDERS);
	bool heeds_sent_rules =
		!manner_has(options, MANNER_AS_RSYNC) || manner_has(options, MANNER_DELETE_LAST);
	return SCAN_DESTINATION | (deletes ? SCAN_DELETES : 0) |
	       (doubts_links(options) ? SCAN_STAYS_INSIDE : 0) |
	       (heeds_sent_rules ? SCAN_HEEDS_SENT_RULES : 0) |
	       (options->flags & RECON_DELETE_EXCLUDED ? SCAN_LIST_EXCLUDED : 0) |
	       (options->flags & RECON_GITIGNORE ? SCAN_GITIGNORE : 0);
}

static dr_status open_whole(struct endpoint *endpoint, const char *file_name, uint64_t source_id,
                            bool create, struct dr_error *error)
{
	const char *jail = endpoint->host->root;
	endpoint->scan.forbidden_id = source_id;
	if (source_id &&
	    root_lies_within(jail, endpoint->path, source_id, endpoint->options->filter))
		return dr_fail(error, DR_UNUSABLE, endpoint->path,
		               "the destination is inside the source; exclude it, or move it out");
	dr_status status = root_open_destination(&endpoint->root, jail, endpoint->path, file_name,
	                                         create, error);
	return status == DR_OK && endpoint->root.fd >= 0 &&
	                       !(endpoint->options->flags & RECON_DRY_RUN)
	               ? root_lock(&endpoint->root, endpoint->path, error)
	               : status;
}

/* As in rsync, the trees may lie inside each other. Only the source is never deleted. */
static dr_status open_for_picks(struct endpoint *endpoint, uint64_t source_id, bool create,
                                struct dr_error *error)
{
	const struct filter *filter = endpoint->options->filter;
	struct root *root = &endpoint->root;
	struct root_target target = {
		.lone_name = endpoint->sources.is_lone ? filter_listed(filter, 0) : NULL,
		.lone_is_folder = endpoint->sources.lone_is_folder,
		.creates = create,
		.creates_all = manner_has(endpoint->options, MANNER_MAKE_PATH),
	};
	root->doubts_links = doubts_links(endpoint->options);
	endpoint->scan.sheltered_id = source_id;
	endpoint->alterer.has_bare_root = !endpoint->sources.includes_root;
	dr_status status =
		root_open_target(root, endpoint->host->root, endpoint->path, &target, error);
	endpoint->made_folder_count = target.missing_count;
	if (status != DR_OK || !create || !filter_listed(filter, 0))
		return status;
	bool has_waited = false;
	status = root_lock_picks(root, filter, &endpoint->callbacks, &has_waited);
	root->created = root->created && !has_waited && !target.creates_all &&
	                endpoint->sources.includes_root;
	return status;
}

dr_status endpoint_open_destination(struct endpoint *endpoint, const char *file_name,
                                    uint64_t source_id, bool create, struct dr_error *error)
{
	const struct endpoint_options *options = endpoint->options;
	endpoint_adopt_extension(endpoint);
	endpoint->scan.flags |= destination_flags(options);
	if (manner_has(options, MANNER_KEEP_FOLDER_LINKS) && endpoint->host->root)
		return dr_fail(error, DR_UNUSABLE, endpoint->path,
		               "a confined server never follows symlinks; leave out -K");
	endpoint->scan.kept_links = &endpoint->source_folders;

	dr_status status = manner_has(options, MANNER_AS_RSYNC)
	                           ? open_for_picks(endpoint, source_id, create, error)
	                           : open_whole(endpoint, file_name, source_id, create, error);
	if (status == DR_OK && options->backup_dir)
		status = find_backups(endpoint, error);
	if (status == DR_OK && !extension_is_empty(&options->extension))
		status = annexes_open(endpoint, error);
	return status == DR_OK ? list_groups(endpoint) : status;
}
