#include "fsscan/disk/scan_admit.h"

#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "fsscan/disk/tempfile.h"

static bool has(const struct scan_options *options, unsigned flags)
{
	return options->flags & flags;
}

static bool heeds_own_ignores(const struct scan_options *options)
{
	return has(options, SCAN_GITIGNORE) && !has(options, SCAN_LIST_EXCLUDED);
}

dr_status admission_start(struct admission *admission)
{
	const struct scan_options *options = admission->options;
	const struct filter *filter = options->filter;
	if (!has(options, SCAN_DESTINATION))
		return DR_OK;
	bool has_rules = filter && !filter_is_plain(filter) && has(options, SCAN_DELETES);
	if (!has_rules && !heeds_own_ignores(options))
		return DR_OK;
	admission->own_rules = has_rules ? filter_copy_rules(filter) : filter_new();
	return admission->own_rules
	               ? scan_tell_base(admission->own_rules, options->jail, options->path)
	               : DR_NO_MEMORY;
}

void admission_free(struct admission *admission)
{
	filter_free(&admission->own_rules);
}

/* A destination's file that cannot be used might name anything, so all below it is kept. */
dr_status admission_enter(struct admission *admission, const struct entry *folder, bool *shelters)
{
	const struct scan_options *options = admission->options;
	if (!has(options, SCAN_DESTINATION))
		return scan_load_rules(admission->walker, folder->path, options, options->filter,
		                       admission->error);
	*shelters |= heeds_own_ignores(options) && folder->flags & ENTRY_IGNORED;
	if (!admission->own_rules || *shelters || folder->flags & ENTRY_REFERENCE)
		return DR_OK;

	struct dr_error flaw = { 0 };
	dr_status status = scan_load_rules(admission->walker, folder->path, options,
	                                   admission->own_rules, &flaw);
	if (status == DR_OK || status == DR_NO_MEMORY || status == DR_STOPPED)
		return status;
	*shelters = true;
	scan_notify(options, flaw.path, "%s; nothing that it governs will be deleted", flaw.cause);
	return DR_OK;
}

static bool is_unsafe(struct name_at where, const char *path)
{
	char target[PATH_MAX];
	ssize_t length = readlinkat(where.folder, where.name, target, sizeof(target) - 1);
	target[length < 0 ? 0 : length] = '\0';
	return length >= 0 && !path_link_is_safe(path, target);
}

static bool leads_to_folder(struct name_at where)
{
	struct stat info;
	return fstatat(where.folder, where.name, &info, 0) == 0 && S_ISDIR(info.st_mode);
}

static bool asks(const struct scan_options *options, uint32_t alteration)
{
	return options->alterer && options->alterer->asked.flags & alteration;
}

enum following scan_follow_in_source(const struct scan_options *options,
                                     const struct filter *filter, struct name_at where,
                                     const char *path)
{
	if (options->jail)
		return FOLLOW_NOTHING;
	if (asks(options, ALTER_FOLLOW_UNSAFE_LINKS) && is_unsafe(where, path))
		return leads_to_folder(where) ? FOLLOW_TO_FOLDER : FOLLOW_TO_OTHER;
	bool may_follow = asks(options, ALTER_FOLLOW_FOLDER_LINKS) ||
	                  (filter && filter_leads_to_listed(filter, path));
	return may_follow && leads_to_folder(where) ? FOLLOW_TO_FOLDER : FOLLOW_NOTHING;
}

static bool is_kept_link(const struct scan_options *options, const char *path)
{
	return (options->kept_links && path_tree_find(options->kept_links, path) != PATH_NONE) ||
	       (asks(options, ALTER_BARE_WAYS) && filter_has_picks(options->filter) &&
	        filter_only_passes(options->filter, path));
}

void admission_follow(const struct admission *admission, struct name_at where, struct name *name)
{
	const struct scan_options *options = admission->options;
	if (!has(options, SCAN_DESTINATION)) {
		name->following =
			scan_follow_in_source(options, options->filter, where, name->path);
		name->is_broken = name->following == FOLLOW_TO_OTHER &&
		                  faccessat(where.folder, where.name, F_OK, 0) != 0;
	} else if (is_kept_link(options, name->path) && leads_to_folder(where)) {
		bool is_barred = options->jail ||
		                 (has(options, SCAN_STAYS_INSIDE) &&
		                  (is_unsafe(where, name->path) ||
		                   !root_holds(admission->walker->root, where.folder, where.name)));
		name->following = is_barred ? FOLLOW_NOTHING : FOLLOW_TO_FOLDER;
		name->flags |= is_barred ? ENTRY_UNLISTED : 0;
	}
	name->is_folder = name->following == FOLLOW_TO_FOLDER;
}

static enum protection find_protection(const struct admission *admission, const struct name *name,
                                       bool is_sent)
{
	const struct scan_options *options = admission->options;
	const struct filter *sent = options->filter;
	const struct filter *own = admission->own_rules;
	bool deletes_excluded = has(options, SCAN_LIST_EXCLUDED);
	if (own && filter_ignores(own, name->path, name->is_folder))
		return PROTECTION_FIRM;
	if (!sent || (filter_is_plain(sent) && is_sent))
		return PROTECTION_NONE;
	if (!is_sent && !deletes_excluded &&
	    ((filter_is_plain(sent) && filter_lists(sent, name->path)) ||
	     filter_ignores(sent, name->path, name->is_folder)))
		return PROTECTION_FIRM;

	enum protection ours =
		filter_protection(own ? own : sent, name->path, name->is_folder, deletes_excluded);
	enum protection theirs =
		has(options, SCAN_HEEDS_SENT_RULES)
			? filter_protection(sent, name->path, name->is_folder, deletes_excluded)
			: PROTECTION_NONE;
	return ours > theirs ? ours : theirs;
}

/* What the sender would not send is listed only if it may have to be deleted. Beyond the picks,
 * that is so only along with a folder among them. */
static bool admit_at_destination(const struct admission *admission, struct name *name, bool is_sent)
{
	const struct filter *filter = admission->options->filter;
	if (!has(admission->options, SCAN_DELETES))
		return is_sent;
	bool is_beyond = !is_sent && !filter_lists(filter, name->path);
	if (is_beyond && !filter_has_picks(filter))
		return false;
	enum protection protection = find_protection(admission, name, is_sent);
	name->flags |= (is_sent ? 0 : ENTRY_EXCLUDED) |
	               (protection == PROTECTION_FIRM ? ENTRY_IGNORED : 0) |
	               (protection == PROTECTION_PERISHABLE || is_beyond ? ENTRY_DEPENDENT : 0);
	return is_sent || protection != PROTECTION_FIRM;
}

static bool is_partial_folder(const struct scan_options *options, const struct name *name)
{
	return name->is_folder && options->partial_folder &&
	       strcmp(path_name(name->path), options->partial_folder) == 0;
}

bool admission_is_our_own(const struct admission *admission, const struct name *name)
{
	return tempfile_is_name(path_name(name->path), NULL) ||
	       is_partial_folder(admission->options, name);
}

bool admission_takes(const struct admission *admission, const struct entry *folder,
                     struct name *name)
{
	const struct scan_options *options = admission->options;
	const struct root *root = admission->walker->root;
	bool single = !root_is_folder(root);
	if (folder->flags & ENTRY_REFERENCE || is_partial_folder(options, name)) {
		name->flags = ENTRY_REFERENCE | ENTRY_DEPENDENT;
		return has(options, SCAN_DESTINATION);
	}
	if (tempfile_is_name(path_name(name->path), single ? root->name : NULL)) {
		name->flags = ENTRY_LEFTOVER;
		return has(options, SCAN_DESTINATION | SCAN_BOTH_WAYS);
	}
	if (single)
		return false;
	bool is_sent =
		!options->filter || (!(folder->flags & ENTRY_EXCLUDED) &&
	                             filter_admits(options->filter, name->path, name->is_folder));
	if (is_sent && name->is_broken && options->filter)
		is_sent = filter_admits(options->filter, name->path, true);
	return has(options, SCAN_DESTINATION) ? admit_at_destination(admission, name, is_sent)
	                                      : is_sent;
}
