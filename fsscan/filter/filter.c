#include "fsscan/filter.h"

#include <stdlib.h>
#include <string.h>

#include "fsscan/filter/parts.h"

struct filter *filter_new(void)
{
	return calloc(1, sizeof(struct filter));
}

void filter_free(struct filter **filter)
{
	if (!*filter)
		return;
	arena_free(&(*filter)->arena);
	vec_free(&(*filter)->rules);
	vec_free(&(*filter)->merges);
	vec_free(&(*filter)->folder_files);
	vec_free(&(*filter)->folder_rules);
	path_tree_free(&(*filter)->rule_folders);
	vec_free(&(*filter)->listed);
	path_tree_free(&(*filter)->list);
	vec_free(&(*filter)->ignore_files);
	vec_free(&(*filter)->ignore_rules);
	path_tree_free(&(*filter)->ignore_folders);
	dr_free(filter);
}

dr_status filter_keep_pattern(struct filter *filter, const char *text, size_t length,
                              const char **kept)
{
	if (length > FILTER_MOST_PATTERN_BYTES || filter->pattern_count == FILTER_MOST_PATTERNS ||
	    length > FILTER_MOST_TOTAL_PATTERN_BYTES - filter->pattern_bytes)
		return DR_LIMIT;
	filter->pattern_count++;
	filter->pattern_bytes += length;
	*kept = arena_string(&filter->arena, text, length);
	return *kept ? DR_OK : DR_NO_MEMORY;
}

dr_status filter_keep_path(struct filter *filter, const char *text, size_t length, char **kept)
{
	if (length >= FILTER_MOST_TOTAL_PATH_BYTES - filter->path_bytes)
		return DR_LIMIT;
	filter->path_bytes += length + 1;
	*kept = arena_string(&filter->arena, text, length);
	return *kept ? DR_OK : DR_NO_MEMORY;
}

bool filter_admits(const struct filter *filter, const char *path, bool is_folder)
{
	if (!*path)
		return true;
	if (!filter_lists(filter, path))
		return false;
	if (!filter->rules.count && !filter->ignore_files.count)
		return true;

	struct glob_subject subject = glob_subject_of(path, strlen(path), is_folder);
	enum verdict verdict = filter_list_verdict(filter, &subject);
	if (verdict == VERDICT_NONE)
		verdict = filter_ignore_verdict(filter, &subject);
	return verdict != VERDICT_EXCLUDE;
}

bool filter_is_plain(const struct filter *filter)
{
	return !filter->traits;
}

bool filter_is_empty(const struct filter *filter)
{
	return !filter->rules.count && !filter->has_list;
}
