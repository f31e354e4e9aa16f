/* Gathers the rules of each folder's own files. */
#include <string.h>

#include "fsscan/filter/parts.h"
#include "fsscan/tree/path.h"

bool filter_has_folder_rules(const struct filter *filter)
{
	return filter && filter->merges.count;
}

/* A folder's file may bring an absolute rule. */
bool filter_needs_base(const struct filter *filter)
{
	return filter && filter->traits & (RULE_ABSOLUTE | RULE_PER_FOLDER);
}

dr_status filter_set_base(struct filter *filter, const char *absolute_path)
{
	filter->base = arena_string(&filter->arena, absolute_path, strlen(absolute_path));
	return filter->base ? DR_OK : DR_NO_MEMORY;
}

void filter_forgo_layers(struct filter *filter)
{
	filter->base = NULL;
	filter->lacks_folder_files = true;
}

static struct folder_file start_file(const struct filter *filter, const char *folder, size_t merge)
{
	return (struct folder_file){ folder, (uint32_t)filter->folder_rules.count,
		                     .merge = (uint8_t)merge };
}

/* The file has the rules that were added since it was started. */
static dr_status keep_file(struct filter *filter, struct folder_file file, size_t folder_length)
{
	char *folder;
	uint32_t node;
	dr_status status = filter->folder_files.count < FILTER_MOST_IGNORE_FILES
	                           ? filter_keep_path(filter, file.folder, folder_length, &folder)
	                           : DR_LIMIT;
	if (status == DR_OK)
		status = path_tree_add(&filter->rule_folders, folder, &node);
	if (status != DR_OK)
		return status;
	file.folder = folder;
	file.rule_count = (uint32_t)filter->folder_rules.count - file.first_rule;
	file.earlier = path_tree_value(&filter->rule_folders, node);
	if (!vec_push(&filter->folder_files, file))
		return DR_NO_MEMORY;
	path_tree_node(&filter->rule_folders, node)->value = (uint32_t)filter->folder_files.count;
	return DR_OK;
}

/* The files of the folders above the root count as the root's. */
static dr_status load_file(struct rule_parser parser, const char *folder, size_t merge)
{
	struct filter *filter = parser.filter;
	struct rule rule = filter->merges.items[merge];
	struct folder_file file = start_file(filter, folder, merge);
	DR_AUTO(buf_free) struct buf joined = { 0 };
	const char *outer = parser.outer_folder;
	const char *path = path_join(&joined, outer ? outer : folder, path_name(rule.text));
	bool found = false;
	parser.file = &file;
	dr_status status = path ? rules_parse_file(&parser, &rule, path, &found) : DR_NO_MEMORY;
	return status == DR_OK && found
	               ? filter_explain_failure(keep_file(filter, file, strlen(folder)),
	                                        parser.error)
	               : status;
}

/* The length of the start of `base` at which a name such as "../../rules" or "/rules" points, or
 * all of it if that is no folder above it. */
static size_t find_outer_start(const char *base, const char *name)
{
	size_t length = path_parent_length(name);
	if (name[0] == '/')
		return strncmp(base, name, length) == 0 && base[length] == '/' ? length
		                                                               : strlen(base);
	for (length = strlen(base); strncmp(name, "../", 3) == 0; name += 3)
		while (length && base[--length] != '/')
			;
	return length;
}

static dr_status load_outer_files(struct rule_parser parser, size_t merge)
{
	const struct rule *rule = &parser.filter->merges.items[merge];
	const char *base = parser.filter->base;
	if (!base || !base[1] || rule->traits & RULE_NOT_INHERITED)
		return DR_OK;
	DR_AUTO(buf_free) struct buf folder = { 0 };
	dr_status status = DR_OK;
	for (size_t length = find_outer_start(base, rule->text); status == DR_OK && base[length];
	     length += 1 + strcspn(base + length + 1, "/")) {
		parser.outer_folder = buf_set_string(&folder, base, length ? length : 1);
		status = parser.outer_folder ? load_file(parser, "", merge) : DR_NO_MEMORY;
	}
	return status;
}

dr_status filter_enter_folder(struct filter *filter, enum filter_side side, const char *folder,
                              bool is_on_the_way, const struct rule_files *files,
                              struct dr_error *error)
{
	struct rule_parser parser = { filter, files, .error = error };
	unsigned other_side = side == FILTER_SENDER ? RULE_FOR_RECEIVER : RULE_FOR_SENDER;
	dr_status status = DR_OK;
	for (size_t merge = 0; status == DR_OK && merge < filter->merges.count; merge++) {
		const struct rule *rule = &filter->merges.items[merge];
		bool is_sought_above = strchr(rule->text, '/');
		if ((rule->traits & RULE_SIDES) == other_side ||
		    (is_on_the_way && !is_sought_above))
			continue;
		if (!*folder && is_sought_above)
			status = load_outer_files(parser, merge);
		if (status == DR_OK)
			status = load_file(parser, folder, merge);
	}
	return status;
}

void filter_put_folder_files(const struct filter *filter, struct buf *out)
{
	buf_put_byte(out, filter->lacks_folder_files);
	rule_list_put(filter->merges.items, filter->merges.count, out);
	buf_put_varint(out, filter->folder_files.count);
	for (size_t i = 0; i < filter->folder_files.count; i++) {
		const struct folder_file *file = &filter->folder_files.items[i];
		buf_put_text(out, file->folder);
		buf_put_text(out, path_name(filter->merges.items[file->merge].text));
		buf_put_byte(out, file->clears);
		rule_list_put(file->rule_count ? &filter->folder_rules.items[file->first_rule]
		                               : NULL,
		              file->rule_count, out);
	}
}

static size_t get_merge(const struct filter *filter, struct cursor *in)
{
	char name[PATH_MOST_NAME_BYTES + 1];
	cursor_copy_text(in, name, sizeof(name));
	size_t merge = 0;
	while (merge < filter->merges.count &&
	       strcmp(path_name(filter->merges.items[merge].text), name) != 0)
		merge++;
	cursor_require(in, merge < filter->merges.count);
	return merge;
}

dr_status filter_get_folder_files(struct filter *filter, struct cursor *in)
{
	DR_AUTO(vec_free) struct rule_list merges = { 0 };
	filter->lacks_folder_files = cursor_bounded(in, 1);
	dr_status status = rule_list_get(filter, &merges, in);
	for (size_t left = cursor_bounded(in, cursor_left(in)); status == DR_OK && left; left--) {
		size_t length;
		const char *folder = cursor_text(in, PATH_MOST_BYTES, &length);
		struct folder_file file = start_file(filter, folder, get_merge(filter, in));
		file.clears = cursor_bounded(in, 1);
		status = rule_list_get(filter, &filter->folder_rules, in);
		if (status == DR_OK)
			status = cursor_failed(in) ? DR_MALFORMED : keep_file(filter, file, length);
	}
	return status == DR_OK && cursor_failed(in) ? DR_MALFORMED : status;
}
