#include "recon/update/endpoint.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fsscan/archive/archive.h"
#include "fsscan/disk/digests.h"
#include "fsscan/filter/merge.h"
#include "fsscan/git/commit.h"
#include "recon/update/annexes.h"

struct endpoint endpoint_at(const char *path, const struct endpoint_options *options,
                            const struct recon_host *host, struct progress_callbacks callbacks)
{
	uint32_t flags = options->flags;
	struct scan_options scan = {
		.flags = (flags & RECON_QUICK ? SCAN_QUICK : 0) |
		         (flags & RECON_NO_CACHE ? SCAN_REREAD : 0) |
		         (flags & RECON_ONE_FILE_SYSTEM ? SCAN_ONE_FILE_SYSTEM : 0) |
		         (flags & RECON_HARD_LINKS ? SCAN_HARD_LINKS : 0) |
		         (flags & RECON_XATTRS ? SCAN_XATTRS : 0) |
		         (flags & RECON_ACLS ? SCAN_ACLS : 0) |
		         (options->threads ? 0 : SCAN_MORE_READERS),
		.hash = endpoint_hash(flags),
		.filter = options->filter,
		.cache_folder = host->cache_folder,
		.jail = host->root,
		.path = path,
		.threads = options->threads ? options->threads : host->threads,
		.started_ns = host->started_ns,
		.callbacks = callbacks,
	};
	return (struct endpoint){ options, host, path, callbacks, .root = ROOT_NONE, .scan = scan };
}

void endpoint_free(struct endpoint *endpoint)
{
	root_free(&endpoint->root);
	vec_free(&endpoint->groups);
	buf_free(&endpoint->backup_path);
	alterer_free(&endpoint->alterer);
	source_set_free(&endpoint->sources);
	path_tree_free(&endpoint->source_folders);
}

/* The endpoint does not move from here on. */
static void adopt_extension(struct endpoint *endpoint)
{
	const struct endpoint_options *options = endpoint->options;
	const char *partial_dir = options->extension.partial_dir;
	endpoint->alterer = (struct alterer){ options->extension.alterations, options->filter,
		                              endpoint->host->umask,
		                              .uses_names = !(options->flags & RECON_NUMERIC_IDS),
		                              .lock = PTHREAD_MUTEX_INITIALIZER };
	endpoint->scan.alterer =
		extension_is_empty(&options->extension) ? NULL : &endpoint->alterer;
	endpoint->scan.partial_folder = partial_dir && partial_dir[0] != '/' ? partial_dir : NULL;
}

enum digest_kind endpoint_hash(uint32_t flags)
{
	return flags & RECON_SHA256 ? DIGEST_SHA256 : DIGEST_XXH3;
}

unsigned endpoint_meta_parts(uint32_t flags, bool is_root)
{
	return (flags & RECON_NO_TIMES ? 0 : META_TIME) | (flags & RECON_NO_PERMS ? 0 : META_MODE) |
	       (flags & RECON_NO_OWNER || !is_root ? 0 : META_OWNER) |
	       (flags & RECON_NO_GROUP || !is_root ? 0 : META_GROUP) |
	       (flags & RECON_XATTRS ? META_XATTRS : 0) | (flags & RECON_ACLS ? META_ACLS : 0);
}

const char *endpoint_temp_folder(const struct endpoint *endpoint)
{
	return endpoint->host->temp_folder ? endpoint->host->temp_folder : "/tmp";
}

bool endpoint_is_stored(const struct endpoint *endpoint)
{
	const struct recon_source *source = &endpoint->options->source;
	return !(endpoint->scan.flags & SCAN_DESTINATION) && (source->unpack || source->revision);
}

/* Only its identity is used: to keep a destination off it, and to find its cache. */
static dr_status open_repository(struct endpoint *endpoint, struct dr_error *error)
{
	dr_status status = root_open_source(&endpoint->root, NULL,
	                                    *endpoint->path ? endpoint->path : ".", error);
	if (status == DR_OK && !root_is_folder(&endpoint->root))
		return dr_fail(error, DR_UNUSABLE, endpoint->path,
		               "is not a folder in a git repository");
	return status;
}

static dr_status find_sources(struct endpoint *endpoint, struct dr_error *error)
{
	endpoint->scan.flags |= endpoint->options->flags & RECON_FOLLOW_SYMLINKS ? SCAN_FOLLOW : 0;
	endpoint->scan.sources = &endpoint->sources;
	dr_status status = source_set_find(&endpoint->sources, &endpoint->options->extension.names,
	                                   &endpoint->scan, &endpoint->root, error);
	endpoint->alterer.has_bare_root = !endpoint->sources.includes_root;
	return status;
}

dr_status endpoint_open_source(struct endpoint *endpoint, struct dr_error *error)
{
	uint32_t flags = endpoint->options->flags;
	adopt_extension(endpoint);
	if (endpoint_is_stored(endpoint))
		return endpoint->options->source.revision ? open_repository(endpoint, error)
		                                          : DR_OK;
	if (flags & RECON_FOLLOW_SYMLINKS && endpoint->host->root)
		return dr_fail(error, DR_UNUSABLE, endpoint->path,
		               "a confined server never follows symlinks; leave out -L");
	if (endpoint->host->root &&
	    endpoint->alterer.asked.flags & (ALTER_FOLLOW_FOLDER_LINKS | ALTER_FOLLOW_UNSAFE_LINKS))
		return dr_fail(error, DR_UNUSABLE, endpoint->path,
		               "a confined server never follows symlinks; leave out -k and "
		               "--copy-unsafe-links");
	if (manner_has(endpoint->options, MANNER_AS_RSYNC))
		return find_sources(endpoint, error);
	if (flags & RECON_GITIGNORE && endpoint->scan.filter)
		endpoint->scan.flags |= SCAN_GITIGNORE;

	dr_status status =
		root_open_source(&endpoint->root, endpoint->host->root, endpoint->path, error);
	endpoint->root.follows |= (bool)(flags & RECON_FOLLOW_SYMLINKS);
	return status == DR_OK
	               ? scan_tell_base(endpoint->scan.filter, endpoint->host->root, endpoint->path)
	               : status;
}

const char *endpoint_file_name(const struct endpoint *source)
{
	return source->root.name && !root_is_folder(&source->root) ? source->root.name : NULL;
}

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
	adopt_extension(endpoint);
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

dr_status endpoint_rehash(const struct endpoint *endpoint, struct tree *tree, enum digest_kind hash,
                          struct dr_error *error)
{
	if (tree->hash == hash)
		return DR_OK;
	tree->hash = hash;
	struct digest_job job = { tree, hash, endpoint->scan.threads, &endpoint->callbacks };
	return digests_compute(&job, tree->entries.items, tree->entries.count, error);
}

static dr_status read_commit(struct endpoint *endpoint, struct tree *tree, struct dr_error *error)
{
	struct commit_source source = {
		.repository = endpoint->path,
		.revision = endpoint->options->source.revision,
		.root = &endpoint->root,
		.hash = endpoint->scan.hash,
		.cache_folder =
			endpoint->scan.flags & SCAN_REREAD ? NULL : endpoint->scan.cache_folder,
		.temp_folder = endpoint_temp_folder(endpoint),
		.filter = endpoint->scan.filter,
		.callbacks = &endpoint->callbacks,
	};
	return commit_read_tree(&source, tree, error);
}

static dr_status read_archive(struct endpoint *endpoint, struct tree *tree, struct dr_error *error)
{
	dr_status status = archive_read_tree(
		endpoint->path, endpoint->options->source.strip_components,
		endpoint_temp_folder(endpoint), &endpoint->callbacks, tree, error);
	if (status == DR_OK && endpoint->scan.filter)
		tree_apply_filter(tree, endpoint->scan.filter);
	return status == DR_OK ? endpoint_rehash(endpoint, tree, endpoint->scan.hash, error)
	                       : status;
}

static dr_status scan_stored(struct endpoint *endpoint, struct tree_index *index,
                             struct dr_error *error)
{
	DR_AUTO(tree_free) struct tree tree = { 0 };
	bool is_commit = endpoint->options->source.revision;
	dr_status status = (is_commit ? read_commit : read_archive)(endpoint, &tree, error);
	for (size_t i = 0; status == DR_OK && endpoint->scan.alterer && i < tree.entries.count;
	     i++) {
		status = alter_meta(endpoint->scan.alterer, &tree.entries.items[i]);
		alter_kind(endpoint->scan.alterer, &tree.entries.items[i]);
	}
	if (status == DR_OK && !is_commit && endpoint->scan.flags & SCAN_HARD_LINKS)
		status = tree_join_hard_links(&tree);
	return status == DR_OK ? index_adopt_tree(index, &tree) : status;
}

static dr_status scan_disk(struct endpoint *endpoint, struct tree_index *index,
                           struct dr_error *error)
{
	index->contents.root = &endpoint->root;
	index->contents.hash = endpoint->scan.hash;
	if (endpoint->root.created)
		return DR_OK;

	dr_status status = scan_tree(&endpoint->root, &endpoint->scan, index, error);
	if (status != DR_OK && error->status == status && !error->path[0]) {
		struct dr_error cause = *error;
		*error = (struct dr_error){ 0 };
		dr_fail(error, status, endpoint->path, "%s", cause.cause);
	}
	return status;
}

dr_status endpoint_scan(struct endpoint *endpoint, struct tree_index *index, struct dr_error *error)
{
	dr_status status =
		(endpoint_is_stored(endpoint) ? scan_stored : scan_disk)(endpoint, index, error);
	if (status != DR_OK || !endpoint->scan.alterer)
		return status;
	return endpoint->scan.flags & SCAN_DESTINATION
	               ? annexes_scan(endpoint, index, error)
	               : alter_folders(endpoint->scan.alterer, index);
}

dr_status endpoint_scan_unpacked(struct endpoint *endpoint, struct tree *tree,
                                 struct dr_error *error)
{
	DR_AUTO(tree_index_free) struct tree_index index = { 0 };
	dr_status status = endpoint_scan(endpoint, &index, error);
	return status == DR_OK ? index_to_tree(&index, tree) : status;
}
