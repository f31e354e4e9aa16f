/* Finds the first of rsync's rules that matches. */
#include <limits.h>
#include <string.h>

#include "fsscan/filter/parts.h"
#include "fsscan/tree/path.h"

/* One question to the rules. */
struct query {
	const struct filter *filter;
	const struct glob_subject *subject;
	unsigned side;          /* RULE_FOR_SENDER or RULE_FOR_RECEIVER */
	bool needs_side;        /* rules that name no side do not count */
	unsigned passed_traits; /* nor do those with one of these */

	/* Each name's files are asked once, so those that name each other cost no more. */
	uint64_t asked_merges;
	uint8_t merge_verdicts[FILTER_MOST_MERGES];
};

static bool counts(const struct query *query, const struct rule *rule)
{
	if (rule->traits & query->passed_traits)
		return false;
	return rule->traits & RULE_SIDES ? rule->traits & query->side
	                                 : !query->needs_side || rule->traits & RULE_PER_FOLDER;
}

static bool matches_absolute(const struct query *query, const struct rule *rule)
{
	const struct glob_subject *subject = query->subject;
	char path[PATH_MAX + PATH_MOST_BYTES + 1];
	size_t length = strlen(query->filter->base + 1);
	size_t rest = strnlen(subject->path, (size_t)(subject->end - subject->path));
	if (length + 1 + rest >= sizeof(path))
		return false;
	memcpy(path, query->filter->base + 1, length);
	path[length] = '/';
	length += length > 0;
	memcpy(path + length, subject->path, rest);
	path[length + rest] = '\0';
	struct glob_subject whole = glob_subject_of(path, length + rest, subject->is_folder);
	return glob_matches(&rule->glob, &whole);
}

static enum verdict merge_verdict(struct query *query, unsigned merge);

/* `anchor` is the subject as seen from the folder that a leading slash stands for. */
static enum verdict rule_verdict(struct query *query, const struct rule *rule,
                                 const struct glob_subject *anchor)
{
	if (!counts(query, rule))
		return VERDICT_NONE;
	if (rule->traits & RULE_PER_FOLDER)
		return merge_verdict(query, rule->merge);
	bool is_absolute = rule->traits & RULE_ABSOLUTE && !rule->glob.name_only;
	if (is_absolute && !query->filter->base)
		return VERDICT_UNKNOWN;
	bool matches = is_absolute ? matches_absolute(query, rule)
	                           : glob_matches(&rule->glob,
	                                          rule->text[0] == '/' ? anchor : query->subject);
	if (matches == (bool)(rule->traits & RULE_NEGATED))
		return VERDICT_NONE;
	return rule->include ? VERDICT_INCLUDE : VERDICT_EXCLUDE;
}

static enum verdict list_verdict(struct query *query, const struct rule *rules, size_t count,
                                 const struct glob_subject *anchor)
{
	enum verdict verdict = VERDICT_NONE;
	for (size_t i = 0; verdict == VERDICT_NONE && i < count; i++)
		verdict = rule_verdict(query, &rules[i], anchor);
	return verdict;
}

/* A folder's files go before those that it inherits. */
static enum verdict folder_verdict(struct query *query, unsigned merge, uint32_t node,
                                   const struct glob_subject *anchor, enum verdict inherited)
{
	const struct filter *filter = query->filter;
	for (uint32_t number = path_tree_value(&filter->rule_folders, node); number;) {
		const struct folder_file *file = &filter->folder_files.items[number - 1];
		number = file->earlier;
		if (file->merge != merge)
			continue;
		enum verdict verdict =
			file->rule_count
				? list_verdict(query, &filter->folder_rules.items[file->first_rule],
		                               file->rule_count, anchor)
				: VERDICT_NONE;
		if (verdict != VERDICT_NONE || file->clears)
			return verdict;
	}
	return inherited;
}

static enum verdict merge_verdict(struct query *query, unsigned merge)
{
	const struct filter *filter = query->filter;
	if (filter->lacks_folder_files)
		return VERDICT_UNKNOWN;
	if (query->asked_merges >> merge & 1 || !filter->folder_files.count)
		return query->merge_verdicts[merge];
	query->asked_merges |= UINT64_C(1) << merge;

	bool is_inherited = !(filter->merges.items[merge].traits & RULE_NOT_INHERITED);
	struct glob_subject anchor = *query->subject;
	enum verdict verdict = VERDICT_NONE;
	for (uint32_t node = PATH_ROOT; node != PATH_NONE;
	     node = path_tree_descend(&filter->rule_folders, node, &anchor.path)) {
		bool is_parent = anchor.path == anchor.name;
		if (is_inherited || is_parent)
			verdict = folder_verdict(query, merge, node, &anchor, verdict);
		if (is_parent)
			break;
	}
	query->merge_verdicts[merge] = (uint8_t)verdict;
	return verdict;
}

static enum verdict ask(struct query query)
{
	const struct rule_list *rules = &query.filter->rules;
	query.passed_traits |= RULE_FOR_XATTRS;
	return list_verdict(&query, rules->items, rules->count, query.subject);
}

enum verdict filter_rules_verdict(const struct filter *filter, const struct glob_subject *subject)
{
	return ask((struct query){ filter, subject, .side = RULE_FOR_SENDER });
}

enum protection filter_protection(const struct filter *filter, const char *path, bool is_folder,
                                  bool deletes_excluded)
{
	struct glob_subject subject = glob_subject_of(path, strlen(path), is_folder);
	struct query query = { filter, &subject, RULE_FOR_RECEIVER,
		               .needs_side = deletes_excluded };
	if (ask(query) != VERDICT_EXCLUDE)
		return PROTECTION_NONE;
	query.passed_traits = RULE_PERISHABLE;
	return filter->traits & RULE_PERISHABLE && ask(query) != VERDICT_EXCLUDE
	               ? PROTECTION_PERISHABLE
	               : PROTECTION_FIRM;
}

bool filter_admits_xattr(const struct filter *filter, const char *name)
{
	if (!filter || !(filter->traits & RULE_FOR_XATTRS))
		return true;
	struct glob_subject subject = glob_subject_of(name, strlen(name), false);
	for (size_t i = 0; i < filter->rules.count; i++) {
		const struct rule *rule = &filter->rules.items[i];
		if ((rule->traits & (RULE_FOR_XATTRS | RULE_PER_FOLDER)) == RULE_FOR_XATTRS &&
		    glob_matches(&rule->glob, &subject) != (bool)(rule->traits & RULE_NEGATED))
			return rule->include;
	}
	return true;
}
