#include "fsscan/disk/sources.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>

#include "base/os/folders.h"
#include "fsscan/disk/scan_parts.h"
#include "fsscan/disk/wildcards.h"

/* A source, taken apart. */
struct spelling {
	char *base, *path;
	bool is_entered;    /* it ends in a slash, or in a name that only a folder has */
	bool includes_root; /* it is the base itself, or starts with "./" */
};

struct finder {
	struct source_set *sources;
	const struct scan_options *options;
	uint32_t flags;
	struct dr_error *error;

	const char *base; /* of `root` */
	struct root root;
	struct walker walker;
};

static void finder_free(struct finder *finder)
{
	walker_free(&finder->walker);
	root_free(&finder->root);
}

void source_set_free(struct source_set *sources)
{
	vec_free(&sources->layers);
	vec_free(&sources->picks);
	vec_free(&sources->skipped_folders);
	arena_free(&sources->strings);
}

size_t source_split(const char *word, bool is_relative, const char **path)
{
	const char *name = path_name(word);
	if (!is_relative) {
		bool is_whole = strcmp(name, ".") == 0 || strcmp(name, "..") == 0;
		*path = is_whole ? name + strlen(name) : name;
		return (size_t)(*path - word);
	}
	const char *mark = strstr(word, "/./");
	*path = mark ? mark + strlen("/./") : word;
	return mark ? (size_t)(mark + 1 - word) : word[0] == '/';
}

static dr_status take_apart(const struct finder *finder, const char *word,
                            struct spelling *spelling)
{
	struct arena *strings = &finder->sources->strings;
	const char *start = finder->options->path;
	const char *rest;
	size_t length = source_split(word, finder->flags & NAMING_RELATIVE, &rest);
	DR_AUTO(buf_free) struct buf base = { 0 };
	if (word[0] != '/' && (strcmp(start, ".") != 0 || !length)) {
		buf_put(&base, start, strlen(start));
		buf_put(&base, "/", length > 0);
	}
	buf_put(&base, word, length);
	*spelling = (struct spelling){
		base.failed ? NULL : arena_string(strings, base.data, base.size),
		arena_string(strings, rest, strlen(rest)),
		.is_entered = !*path_name(rest) || strcmp(path_name(rest), ".") == 0,
	};
	if (!spelling->base || !spelling->path)
		return DR_NO_MEMORY;
	if (!path_clean(spelling->path))
		return dr_fail(finder->error, DR_USAGE, word,
		               "a relative source cannot hold \"..\"; put \"/./\" after that");
	spelling->includes_root = !*spelling->path || strncmp(rest, "./", 2) == 0;
	return DR_OK;
}

dr_status sources_open_layer(const char *base, const struct scan_options *options,
                             struct filter *filter, struct root *root, struct dr_error *error)
{
	dr_status status = root_open_folder(root, options->jail, base, error);
	root->follows = options->flags & SCAN_FOLLOW;
	return status == DR_OK && filter ? scan_tell_base(filter, options->jail, base) : status;
}

static dr_status enter_base(struct finder *finder, const char *base, struct dr_error *trouble)
{
	if (finder->base && strcmp(finder->base, base) == 0)
		return DR_OK;
	finder_free(finder);
	dr_status status = sources_open_layer(base, finder->options, finder->options->filter,
	                                      &finder->root, trouble);
	finder->base = status == DR_OK ? base : NULL;
	/* The folders on the way to a pick are taken as folders, whatever they are. */
	finder->root.follows = !finder->options->jail;
	finder->walker = (struct walker){ .root = &finder->root };
	return status;
}

/* Sets `errno` on failure. */
static bool look(struct finder *finder, const struct spelling *spelling, bool *is_folder)
{
	const struct scan_options *options = finder->options;
	struct name_at where;
	struct stat info;
	bool follows = options->flags & SCAN_FOLLOW || (spelling->is_entered && !options->jail);
	if (!walker_find(&finder->walker, spelling->path, &where) ||
	    fstatat(where.folder, where.name, &info, follows ? 0 : AT_SYMLINK_NOFOLLOW) != 0)
		return false;
	*is_folder =
		S_ISDIR(info.st_mode) ||
		(S_ISLNK(info.st_mode) &&
	         scan_follow_in_source(options, NULL, where, spelling->path) == FOLLOW_TO_FOLDER);
	errno = ENOTDIR;
	return *is_folder || !spelling->is_entered;
}

static bool holds_nothing(struct finder *finder, const char *folder)
{
	DR_AUTO(dr_close) int fd = walker_open(&finder->walker, folder, O_DIRECTORY);
	DR_AUTO(os_listing_free) struct os_listing listing = { 0 };
	DR_AUTO(buf_free) struct buf path = { 0 };
	struct os_name name = { .text = "" };
	for (bool goes_on = fd >= 0 && os_listing_start(&listing, fd);
	     goes_on && os_listing_next(&listing, &name) && name.text;)
		goes_on = !path_is_valid(name.text) ||
		          (path_join(&path, folder, name.text) &&
		           !filter_admits(finder->options->filter, (const char *)path.data,
		                          name.kind != OS_NAME_OTHER &&
		                                  name.kind != OS_NAME_SYMLINK));
	return !name.text;
}

static dr_status add_pick(struct finder *finder, const struct spelling *spelling, bool is_folder)
{
	struct source_set *sources = finder->sources;
	struct pick pick = { spelling->path, PICK_ALL, spelling->is_entered };
	if (is_folder && !(finder->flags & NAMING_RECURSIVE))
		pick.depth = pick.is_entered ? PICK_CHILDREN : PICK_ALONE;
	sources->lone_is_folder = is_folder;
	sources->is_lone =
		!sources->picks.count && !spelling->includes_root && !strchr(pick.path, '/') &&
		(!is_folder || pick.depth == PICK_ALONE || holds_nothing(finder, pick.path));

	struct layer next = { spelling->base, .first_pick = sources->picks.count };
	size_t count = sources->layers.count;
	if ((!count || strcmp(sources->layers.items[count - 1].base, next.base) != 0) &&
	    !vec_push(&sources->layers, next))
		return DR_NO_MEMORY;
	struct layer *layer = &sources->layers.items[sources->layers.count - 1];
	layer->pick_count++;
	layer->includes_root |= spelling->includes_root;
	sources->includes_root |= spelling->includes_root;
	return vec_push(&sources->picks, pick) ? DR_OK : DR_NO_MEMORY;
}

static dr_status take_source(void *context, const char *word)
{
	struct finder *finder = context;
	const struct scan_options *options = finder->options;
	struct dr_error trouble = { 0 };
	struct spelling spelling;
	bool is_folder = false;
	dr_status status = take_apart(finder, word, &spelling);
	if (status != DR_OK)
		return status;

	bool has_base = enter_base(finder, spelling.base, &trouble) == DR_OK;
	if (!has_base || !look(finder, &spelling, &is_folder)) {
		bool is_missing = has_base && errno == ENOENT;
		finder->sources->is_incomplete |= !is_missing;
		dr_fail_errno(&trouble, DR_PARTIAL, word, "cannot open the source");
		trouble.status = DR_PARTIAL;
		if (!is_missing || !(finder->flags & NAMING_MAY_LACK))
			progress_warn(&options->callbacks, &trouble);
	} else if (filter_admits(options->filter, spelling.path, is_folder)) {
		bool is_skipped =
			is_folder && !(finder->flags & (NAMING_RECURSIVE | NAMING_FOLDERS));
		if (!is_skipped)
			status = add_pick(finder, &spelling, is_folder);
		else if (!vec_push(&finder->sources->skipped_folders,
		                   *spelling.path ? spelling.path : "."))
			status = DR_NO_MEMORY;
	}
	return status == DR_OK ? progress_advance(&options->callbacks, 0, 0) : status;
}

/* Several layers have a base and per-folder files each, so the filter of the whole has neither. */
static dr_status open_first_layer(const struct source_set *sources,
                                  const struct scan_options *options, struct root *root,
                                  struct dr_error *error)
{
	bool is_layered = sources->layers.count > 1;
	if (is_layered)
		filter_forgo_layers(options->filter);
	dr_status status = sources_open_layer(sources->layers.items[0].base, options,
	                                      is_layered ? NULL : options->filter, root, error);
	root->routes.jail = options->jail;
	for (size_t i = 1; status == DR_OK && i < sources->layers.count; i++)
		if (!vec_push(&root->routes.further_layers, sources->layers.items[i].base))
			status = DR_NO_MEMORY;
	return status;
}

dr_status source_set_find(struct source_set *sources, const struct source_names *names,
                          const struct scan_options *options, struct root *root,
                          struct dr_error *error)
{
	DR_AUTO(finder_free)
	struct finder finder = { sources, options, names->flags, error, .root = ROOT_NONE };
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < names->words.count; i++)
		status = names->flags & NAMING_WILDCARDS
		                 ? wildcards_expand(options->jail, names->words.items[i],
		                                    take_source, &finder)
		                 : take_source(&finder, names->words.items[i]);
	filter_start_picks(options->filter);
	for (size_t i = 0; status == DR_OK && i < sources->picks.count; i++)
		status = filter_add_pick(options->filter, sources->picks.items[i]);
	return status == DR_OK && sources->picks.count
	               ? open_first_layer(sources, options, root, error)
	               : status;
}
