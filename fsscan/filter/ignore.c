/* git's ignore files. */
#include <string.h>

#include "fsscan/filter/parts.h"
#include "fsscan/filter/rebase.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* Starts an ignore file, and gives the node of its folder. */
static dr_status start_file(struct filter *filter, const char *folder, size_t length,
                            uint32_t *node)
{
	if (filter->ignore_files.count == FILTER_MOST_IGNORE_FILES)
		return DR_LIMIT;
	char *kept;
	dr_status status = filter_keep_path(filter, folder, length, &kept);
	if (status == DR_OK)
		status = path_tree_add(&filter->ignore_folders, kept, node);
	if (status != DR_OK)
		return status;
	struct ignore_file file = { .folder = kept, .first_rule = filter->ignore_rules.count };
	return vec_push(&filter->ignore_files, file) ? DR_OK : DR_NO_MEMORY;
}

/* Adds a line that is not empty to the file last started. */
static dr_status append_line(struct filter *filter, uint32_t node, const char *line, size_t length)
{
	struct path_node *folder = path_tree_node(&filter->ignore_folders, node);
	struct rule rule = { .include = line[0] == '!', .earlier = folder->value };
	dr_status status = filter_keep_pattern(filter, line, length, &rule.text);
	if (status != DR_OK)
		return status;
	if (!glob_compile(&rule.glob, GLOB_GIT, rule.text + rule.include, length - rule.include,
	                  &filter->arena) ||
	    !vec_push(&filter->ignore_rules, rule))
		return DR_NO_MEMORY;
	folder->value = (uint32_t)filter->ignore_rules.count;
	filter->ignore_files.items[filter->ignore_files.count - 1].rule_count++;
	return DR_OK;
}

/* How much of a line is its pattern: none of a comment, and no carriage return or unescaped
 * spaces at its end. Like git, it stops at a NUL. */
static size_t pattern_length(const char *line, size_t length)
{
	if (!length || line[0] == '#')
		return 0;
	length = strnlen(line, length - (line[length - 1] == '\r'));

	size_t kept = 0;
	for (size_t i = 0; i < length; i++) {
		if (line[i] == ' ')
			continue;
		i += line[i] == '\\' && i + 1 < length;
		kept = i + 1;
	}
	return kept;
}

/* Adds the lines that stand for this one in the folder at the end of `way`. */
static dr_status append_rebased(struct filter *filter, uint32_t node, const char *way,
                                const char *line, size_t length)
{
	if (length > FILTER_MOST_PATTERN_BYTES)
		return DR_LIMIT;
	DR_AUTO(buf_free) struct buf lines = { 0 };
	dr_status status = rebase_line(line, length, way, &lines);
	for (size_t at = 0; status == DR_OK && at < lines.size; at += length + 1) {
		length = strlen((const char *)lines.data + at);
		status = append_line(filter, node, (const char *)lines.data + at, length);
	}
	return status;
}

static dr_status add_file(struct filter *filter, const char *folder, const char *way,
                          const void *text, size_t bytes)
{
	uint32_t node;
	dr_status status = start_file(filter, folder, strlen(folder), &node);

	size_t mark_bytes = strlen(BYTE_ORDER_MARK);
	bool marked = bytes >= mark_bytes && memcmp(text, BYTE_ORDER_MARK, mark_bytes) == 0;
	for (size_t offset = marked ? mark_bytes : 0; status == DR_OK && offset < bytes;) {
		const char *line = (const char *)text + offset;
		const char *newline = memchr(line, '\n', bytes - offset);
		size_t line_bytes = newline ? (size_t)(newline - line) : bytes - offset;
		size_t length = pattern_length(line, line_bytes);
		if (length)
			status = *way ? append_rebased(filter, node, way, line, length)
			              : append_line(filter, node, line, length);
		offset += line_bytes + 1;
	}
	return status;
}

dr_status filter_add_ignore_file(struct filter *filter, const char *folder, const void *text,
                                 size_t bytes)
{
	return add_file(filter, folder, "", text, bytes);
}

dr_status filter_add_outer_ignore_file(struct filter *filter, const char *way, const void *text,
                                       size_t bytes)
{
	return add_file(filter, "", way, text, bytes);
}

/* The last of a folder's rules to match decides. `subject` is relative to that folder. */
static enum verdict folder_verdict(const struct filter *filter, const struct path_node *folder,
                                   const struct glob_subject *subject)
{
	for (uint32_t number = folder->value; number;) {
		const struct rule *rule = &filter->ignore_rules.items[number - 1];
		if (glob_matches(&rule->glob, subject))
			return rule->include ? VERDICT_INCLUDE : VERDICT_EXCLUDE;
		number = rule->earlier;
	}
	return VERDICT_NONE;
}

enum verdict filter_ignore_verdict(const struct filter *filter, const struct glob_subject *subject)
{
	if (!filter->ignore_files.count)
		return VERDICT_NONE;
	if (strcmp(subject->name, ".git") == 0)
		return VERDICT_EXCLUDE;

	const struct path_tree *folders = &filter->ignore_folders;
	struct glob_subject relative = *subject;
	enum verdict verdict = VERDICT_NONE;
	for (uint32_t node = PATH_ROOT; node != PATH_NONE;) {
		enum verdict deeper =
			folder_verdict(filter, path_tree_node(folders, node), &relative);
		if (deeper != VERDICT_NONE)
			verdict = deeper;
		if (relative.path == relative.name)
			break;
		node = path_tree_descend(folders, node, &relative.path);
	}
	return verdict;
}

void filter_put_ignores(const struct filter *filter, struct buf *out)
{
	buf_put_varint(out, filter->ignore_files.count);
	for (size_t i = 0; i < filter->ignore_files.count; i++) {
		const struct ignore_file *file = &filter->ignore_files.items[i];
		buf_put_text(out, file->folder);
		buf_put_varint(out, file->rule_count);
		for (size_t j = 0; j < file->rule_count; j++)
			buf_put_text(out, filter->ignore_rules.items[file->first_rule + j].text);
	}
}

static dr_status get_file(struct filter *filter, struct cursor *in)
{
	size_t length;
	const char *folder = cursor_text(in, SIZE_MAX, &length);
	size_t lines_left = cursor_bounded(in, cursor_left(in));
	if (cursor_failed(in))
		return DR_MALFORMED;

	uint32_t node;
	dr_status status = start_file(filter, folder, length, &node);
	for (; status == DR_OK && lines_left; lines_left--) {
		const char *line = cursor_text(in, SIZE_MAX, &length);
		if (!cursor_require(in, length))
			return DR_MALFORMED;
		status = append_line(filter, node, line, length);
	}
	return status;
}

dr_status filter_get_ignores(struct filter *filter, struct cursor *in)
{
	size_t files_left = cursor_bounded(in, cursor_left(in));
	dr_status status = cursor_failed(in) ? DR_MALFORMED : DR_OK;
	for (; status == DR_OK && files_left; files_left--)
		status = get_file(filter, in);
	return status;
}

bool filter_ignores(const struct filter *filter, const char *path, bool is_folder)
{
	struct glob_subject subject = glob_subject_of(path, strlen(path), is_folder);
	return filter_ignore_verdict(filter, &subject) == VERDICT_EXCLUDE;
}
