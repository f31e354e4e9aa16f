/* Reads git's ignore files, and rsync's per-folder files of rules, for a scan. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "fsscan/disk/io.h"
#include "fsscan/disk/scan_parts.h"
#include "fsscan/git/ignores.h"

static dr_status load_gitignore(struct walker *walker, const char *folder, struct filter *filter,
                                struct dr_error *error)
{
	DR_AUTO(buf_free) struct buf joined = { 0 };
	DR_AUTO(buf_free) struct buf text = { 0 };
	const char *path = path_join(&joined, folder, ".gitignore");
	if (!path)
		return DR_NO_MEMORY;

	struct stat info;
	if (!walker_stat(walker, path, &info))
		return errno == ENOENT || errno == ENOTDIR
		               ? DR_OK
		               : io_fail_reading(error, path, "cannot read");
	dr_status status = git_read_file(walker, path, &info, &text, error);
	if (status != DR_OK || !text.size)
		return status;
	return git_explain_limit(filter_add_ignore_file(filter, folder, text.data, text.size), path,
	                         error);
}

static dr_status load_outer(const struct scan_options *options, struct filter *filter,
                            struct dr_error *error)
{
	/* An empty file is enough for the filter to leave .git out. */
	dr_status status = filter_add_ignore_file(filter, "", "", 0);
	bool is_ignored = false;
	if (status == DR_OK && options->path)
		status = git_load_outer_ignores(options->jail, options->path, filter, &is_ignored,
		                                error);
	if (status == DR_OK && is_ignored && !(options->flags & SCAN_DESTINATION))
		scan_notify(options, options->path,
		            "git ignores this whole folder; since it is the source, only what the "
		            "patterns match inside it is left out");
	return status;
}

static dr_status load_ignores(struct walker *walker, const char *folder,
                              const struct scan_options *options, struct filter *filter,
                              struct dr_error *error)
{
	dr_status status = *folder ? DR_OK : load_outer(options, filter, error);
	return status == DR_OK ? load_gitignore(walker, folder, filter, error) : status;
}

struct rule_source {
	const struct root *root;
	const struct scan_options *options;
};

/* As in rsync, such a file may be a symlink, and may name one anywhere. Not so in a jail. */
static dr_status read_rules(void *context, const char *path, struct buf *text, bool *found,
                            struct dr_error *error)
{
	const struct rule_source *source = context;
	const char *jail = source->options->jail;
	DR_AUTO(root_free) struct root top = ROOT_NONE;
	struct root from = { .fd = source->root->fd, .name = source->root->name, .follows = !jail };
	DR_AUTO(walker_free)
	struct walker walker = { .root = &from, .callbacks = source->options->callbacks };
	const char *rest = path + strspn(path, "/");
	if (jail && !path_is_valid(rest))
		return dr_fail(error, DR_PARTIAL, path, "a confined server reads no such path");
	if (rest != path) {
		dr_status status = root_open_folder(&top, jail, "/", error);
		if (status != DR_OK)
			return status;
		from.fd = top.fd;
	}

	struct stat info;
	*found = walker_stat(&walker, rest, &info);
	if (*found)
		return git_read_file(&walker, rest, &info, text, error);
	return errno == ENOENT || errno == ENOTDIR ? DR_OK
	                                           : io_fail_reading(error, path, "cannot read");
}

static void pass_on_doubt(void *context, const struct dr_error *notice)
{
	const struct rule_source *source = context;
	scan_notify(source->options, notice->path, "%s", notice->cause);
}

dr_status scan_load_rules(struct walker *walker, const char *folder,
                          const struct scan_options *options, struct filter *filter,
                          struct dr_error *error)
{
	bool is_destination = options->flags & SCAN_DESTINATION;
	bool reads_ignores = options->flags & SCAN_GITIGNORE &&
	                     !(is_destination && options->flags & SCAN_LIST_EXCLUDED);
	dr_status status =
		reads_ignores ? load_ignores(walker, folder, options, filter, error) : DR_OK;
	if (status != DR_OK || !filter_has_folder_rules(filter))
		return status;
	struct rule_files files = { &(struct rule_source){ walker->root, options },
		                    .read = read_rules,
		                    .doubted = is_destination ? NULL : pass_on_doubt };
	bool is_on_the_way =
		filter_has_picks(options->filter) && !filter_opens(options->filter, folder);
	return filter_enter_folder(filter, is_destination ? FILTER_RECEIVER : FILTER_SENDER, folder,
	                           is_on_the_way, &files, error);
}

dr_status scan_tell_base(struct filter *filter, const char *jail, const char *path)
{
	if (!filter_needs_base(filter) || !path)
		return DR_OK;
	DR_AUTO(buf_free) struct buf joined = { 0 };
	DR_AUTO(dr_free) char *real = jail ? NULL : realpath(path, NULL);
	if (!jail)
		return real ? filter_set_base(filter, real) : DR_OK;
	buf_put_byte(&joined, '/');
	buf_put(&joined, path, strlen(path) + 1);
	if (joined.failed)
		return DR_NO_MEMORY;
	return path_clean((char *)joined.data + 1) ? filter_set_base(filter, (char *)joined.data)
	                                           : DR_OK;
}
