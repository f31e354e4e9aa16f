/* Finds rules that can never take effect. Each test errs towards silence. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fsscan/filter/parts.h"
#include "fsscan/filter/shape.h"

enum {
	/* Comparing all pairs of rules is quadratic. This many of their bytes take milliseconds. */
	MOST_WORK = 1 << 24,
	DOUBT_BYTES = 512,
};

struct review {
	const struct rule *rules;
	size_t count;
	struct shape *shapes;
	struct arena arena;
	uint64_t work;
};

static void review_free(struct review *review)
{
	dr_free(&review->shapes);
	arena_free(&review->arena);
}

static bool has_blank(const char *text, const char *end)
{
	return memchr(text, SHAPE_BLANK, (size_t)(end - text));
}

/* Whether a rule matches all the paths of an outline. If only a star can match a blank, then
 * whatever the blank stands for is matched too. */
static bool covers(const struct review *review, size_t index, struct outline outline,
                   bool is_folder)
{
	const struct shape *shape = &review->shapes[index];
	struct glob_subject subject = glob_subject_of(outline.text, outline.length, is_folder);
	return (outline.anchored || !shape->is_anchored) &&
	       !(shape->can_see_blanks && has_blank(subject.path, subject.end)) &&
	       glob_matches(&review->rules[index].glob, &subject);
}

/* False only if a rule matches none of the folders of an outline. */
static bool may_match(const struct review *review, size_t index, struct outline outline)
{
	const struct glob *glob = &review->rules[index].glob;
	struct glob_subject folder = glob_subject_of(outline.text, outline.length, true);
	if ((glob->name_only && !has_blank(folder.name, folder.end)) ||
	    (outline.anchored && !has_blank(folder.path, folder.end)))
		return glob_matches(glob, &folder);
	uint8_t last_byte = (uint8_t)folder.end[-1];
	return !glob->last_byte || last_byte == SHAPE_BLANK || last_byte == glob->last_byte;
}

/* Charges one comparison. False once the work is used up. */
static bool can_afford(struct review *review, size_t index, struct outline outline)
{
	review->work +=
		(review->shapes[index].head.length + review->shapes[index].tail.length + 1) *
		(outline.length + 1);
	return review->work < MOST_WORK;
}

/* An earlier exclude that takes all that the include at `index` matches, or NULL. An include that
 * overrides a later exclude is the usual way to make an exception, so that is not looked for. */
static const struct rule *find_shadow(struct review *review, size_t index)
{
	struct outline tail = review->shapes[index].tail;
	bool folders_only = review->rules[index].glob.folders_only;
	for (size_t i = 0; i < index && can_afford(review, i, tail); i++)
		if (!review->rules[i].include && covers(review, i, tail, folders_only) &&
		    covers(review, i, tail, true))
			return &review->rules[i];
	return NULL;
}

/* The rule that is sure to exclude these folders, or NULL. The include at `index` cannot save
 * them: its first match on any path has none above it. */
static const struct rule *find_bar(struct review *review, size_t index, struct outline folder)
{
	for (size_t i = 0; i < review->count && can_afford(review, i, folder); i++) {
		const struct rule *rule = &review->rules[i];
		if (rule->include && i != index && may_match(review, i, folder))
			break;
		if (!rule->include && covers(review, i, folder, true))
			return rule;
	}
	return NULL;
}

/* A rule that excludes a folder above all that the include at `index` matches, or NULL. */
static const struct rule *find_bar_above(struct review *review, size_t index)
{
	struct outline head = review->shapes[index].head;
	const struct rule *bar = NULL;
	for (size_t length = 1; !bar && length < head.length; length++)
		if (head.text[length] == '/')
			bar = find_bar(review, index,
			               (struct outline){ head.text, length, head.anchored });
	return bar;
}

/* Sets `why` to the reason why a rule never takes effect, if one is found. */
static bool explain(struct review *review, size_t index, bool has_list, char why[DOUBT_BYTES])
{
	const struct shape *shape = &review->shapes[index];
	if (shape->is_ill_formed || shape->needs_bad_name)
		return snprintf(why, DOUBT_BYTES, "%s",
		                shape->is_ill_formed
		                        ? "it has an ill-formed [set], or ends in a backslash"
		                        : "no path has an empty name, '.' or '..' in it; "
		                          "a leading / stands for the top of the source") > 0;
	if (!review->rules[index].include)
		return false;

	const struct rule *other = find_shadow(review, index);
	if (other)
		return snprintf(why, DOUBT_BYTES,
		                "the earlier rule '%.100s' excludes all that it would include; "
		                "put it first",
		                other->text) > 0;

	/* No rule bars the way to a listed path. */
	other = has_list ? NULL : find_bar_above(review, index);
	return other && snprintf(why, DOUBT_BYTES,
	                         "the rule '%.100s' excludes a folder on the way; "
	                         "include each of those folders before it",
	                         other->text) > 0;
}

void filter_doubt_rules(const struct filter *filter, void (*tell)(void *context, const char *doubt),
                        void *context)
{
	if (!filter_is_plain(filter))
		return;
	DR_AUTO(review_free)
	struct review review = { .rules = filter->rules.items,
		                 .count = filter->rules.count,
		                 .shapes = calloc(filter->rules.count + 1, sizeof(struct shape)) };
	for (size_t i = 0; i < review.count; i++)
		if (!review.shapes ||
		    !shape_of(&review.shapes[i], &review.rules[i].glob, &review.arena))
			return;

	for (size_t i = 0; i < review.count; i++) {
		char why[DOUBT_BYTES], doubt[DOUBT_BYTES];
		if (!explain(&review, i, filter->has_list, why))
			continue;
		(void)snprintf(doubt, sizeof(doubt), "the rule '%.100s' can never match: %.300s",
		               review.rules[i].text, why);
		tell(context, doubt);
	}
}
