#include "recon/update/endpoint.h"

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
		.started_ns = host->day_ns(host->context),
		.focus = options->focus,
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

void endpoint_adopt_extension(struct endpoint *endpoint)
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
	endpoint_adopt_extension(endpoint);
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
