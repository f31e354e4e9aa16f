/* Keeps rsync's rules. */
#include <string.h>

#include "fsscan/filter/parts.h"
#include "fsscan/tree/path.h"

/* Files of one name are read once, as the first rule that names them says. */
static dr_status find_merge(struct filter *filter, struct rule *rule)
{
	struct rule_list *merges = &filter->merges;
	for (rule->merge = 0; rule->merge < merges->count; rule->merge++)
		if (strcmp(path_name(merges->items[rule->merge].text), path_name(rule->text)) == 0)
			return DR_OK;
	if (merges->count == FILTER_MOST_MERGES)
		return DR_LIMIT;
	return vec_push(merges, *rule) ? DR_OK : DR_NO_MEMORY;
}

dr_status filter_append_rule(struct filter *filter, struct rule_list *list, struct rule rule,
                             const char *pattern, size_t length)
{
	dr_status status = filter_keep_pattern(filter, pattern, length, &rule.text);
	if (status == DR_OK && rule.traits & RULE_PER_FOLDER)
		status = find_merge(filter, &rule);
	if (status != DR_OK)
		return status;
	filter->traits |= rule.traits;
	return glob_compile(&rule.glob, GLOB_RSYNC, rule.text, length, &filter->arena) &&
	                       vec_push(list, rule)
	               ? DR_OK
	               : DR_NO_MEMORY;
}

dr_status filter_explain_failure(dr_status status, struct dr_error *error)
{
	if (status == DR_LIMIT)
		return dr_fail(error, status, NULL,
		               "a filter takes at most %d patterns, of %d bytes each and %d MiB in "
		               "all, and %d names of per-folder files",
		               FILTER_MOST_PATTERNS, FILTER_MOST_PATTERN_BYTES,
		               FILTER_MOST_TOTAL_PATTERN_BYTES >> 20, FILTER_MOST_MERGES);
	return status == DR_OK ? DR_OK : dr_fail(error, status, NULL, "%s", dr_status_text(status));
}

dr_status filter_add_rule(struct filter *filter, bool include, const char *pattern,
                          struct dr_error *error)
{
	if (!*pattern)
		return DR_OK;
	if (strcmp(pattern, "!") == 0) {
		filter->rules.count = 0;
		return DR_OK;
	}
	if ((pattern[0] == '+' || pattern[0] == '-') && pattern[1] == ' ') {
		if (!pattern[2])
			return dr_fail(error, DR_USAGE, NULL, "the rule \"%s\" has no pattern",
			               pattern);
		include = pattern[0] == '+';
		pattern += 2;
	}

	struct rule rule = { .include = include };
	return filter_explain_failure(
		filter_append_rule(filter, &filter->rules, rule, pattern, strlen(pattern)), error);
}

const char *filter_rule(const struct filter *filter, size_t index)
{
	return index < filter->rules.count ? filter->rules.items[index].text : NULL;
}

void rule_list_put(const struct rule *rules, size_t count, struct buf *out)
{
	buf_put_varint(out, count);
	for (size_t i = 0; i < count; i++) {
		buf_put_varint(out, (unsigned)rules[i].traits << 1 | rules[i].include);
		buf_put_text(out, rules[i].text);
	}
}

dr_status rule_list_get(struct filter *filter, struct rule_list *list, struct cursor *in)
{
	dr_status status = DR_OK;
	for (size_t left = cursor_bounded(in, cursor_left(in)); status == DR_OK && left; left--) {
		uint64_t kind = cursor_bounded(in, RULE_ALL_TRAITS << 1 | 1);
		struct rule rule = { .include = kind & 1, .traits = (uint16_t)(kind >> 1) };
		size_t length;
		const char *pattern = cursor_text(in, SIZE_MAX, &length);
		status = cursor_require(in, length)
		                 ? filter_append_rule(filter, list, rule, pattern, length)
		                 : DR_MALFORMED;
	}
	return status;
}

void filter_put_rules(const struct filter *filter, struct buf *out)
{
	rule_list_put(filter->rules.items, filter->rules.count, out);
	filter_put_list(filter, out);
}

dr_status filter_get_rules(struct filter *filter, struct cursor *in)
{
	dr_status status = rule_list_get(filter, &filter->rules, in);
	return status == DR_OK ? filter_get_list(filter, in) : status;
}

struct filter *filter_copy_rules(const struct filter *filter)
{
	struct filter *copy = filter_new();
	for (size_t i = 0; copy && i < filter->rules.count; i++) {
		const struct rule *rule = &filter->rules.items[i];
		if (filter_append_rule(copy, &copy->rules, *rule, rule->text, strlen(rule->text)) !=
		    DR_OK)
			filter_free(&copy);
	}
	return copy;
}

struct filter *filter_copy(const struct filter *filter)
{
	struct filter *copy = filter_copy_rules(filter);
	if (copy && filter->has_list)
		filter_start_list(copy);
	for (size_t i = 0; copy && i < filter->listed.count; i++) {
		const char *path = filter->listed.items[i];
		if (filter_append_listed(copy, path, strlen(path), LISTED_ITSELF) != DR_OK)
			filter_free(&copy);
	}
	return copy;
}

bool filter_reads_name(const struct filter *filter, const char *name)
{
	for (size_t i = 0; i < filter->merges.count; i++)
		if (strcmp(path_name(filter->merges.items[i].text), name) == 0)
			return true;
	return false;
}
