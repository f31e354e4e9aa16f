/* The list of files. */
#include <string.h>

#include "fsscan/filter/parts.h"
#include "fsscan/tree/path.h"

void filter_start_list(struct filter *filter)
{
	filter->has_list = true;
}

static unsigned listing_of(const struct filter *filter, uint32_t node)
{
	return path_tree_value(&filter->list, node);
}

dr_status filter_append_listed(struct filter *filter, const char *text, size_t length,
                               unsigned listing)
{
	char *path;
	dr_status status = filter_keep_path(filter, text, length, &path);
	if (status != DR_OK)
		return status;
	if (!path_clean(path))
		return DR_USAGE;

	uint32_t node;
	status = path_tree_add(&filter->list, path, &node);
	if (status != DR_OK || (listing_of(filter, node) & listing) == listing)
		return status;
	if (!vec_push(&filter->listed, path))
		return DR_NO_MEMORY;
	for (; node != PATH_NONE; listing = LISTED_BELOW) {
		path_tree_node(&filter->list, node)->value |= listing;
		node = path_tree_node(&filter->list, node)->parent;
	}
	filter->has_list = true;
	return DR_OK;
}

dr_status filter_add_listed(struct filter *filter, const char *path, struct dr_error *error)
{
	dr_status status = filter_append_listed(filter, path, strlen(path), LISTED_ITSELF);
	if (status == DR_USAGE)
		return dr_fail(error, status, path, "a listed path may not contain \"..\"");
	if (status == DR_LIMIT)
		return dr_fail(error, status, NULL,
		               "a list takes at most %d files and folders, and %d MiB of paths",
		               FILTER_MOST_PATHS, FILTER_MOST_TOTAL_PATH_BYTES >> 20);
	return status == DR_OK ? DR_OK : dr_fail(error, status, NULL, "%s", dr_status_text(status));
}

const char *filter_listed(const struct filter *filter, size_t index)
{
	return index < filter->listed.count ? filter->listed.items[index] : NULL;
}

/* The node of the first listed path on the way to `path`, or else its own, or PATH_NONE. */
static uint32_t find_in_list(const struct filter *filter, const char *path)
{
	uint32_t node = filter->listed.count ? PATH_ROOT : PATH_NONE;
	while (node != PATH_NONE && *path && !(listing_of(filter, node) & LISTED_ITSELF))
		node = path_tree_descend(&filter->list, node, &path);
	return node;
}

bool filter_lists(const struct filter *filter, const char *path)
{
	return !filter->has_list || !*path || find_in_list(filter, path) != PATH_NONE ||
	       (filter->has_picks && filter_opens_parent(filter, path));
}

bool filter_lists_all_of(const struct filter *filter, const char *path)
{
	return listing_of(filter, find_in_list(filter, path)) & LISTED_ITSELF;
}

bool filter_leads_to_listed(const struct filter *filter, const char *path)
{
	return listing_of(filter, path_tree_find(&filter->list, path)) &
	       (LISTED_BELOW | LISTED_ENTERED);
}

/* As in rsync, no rule bars the folders on the way to a listed path. One that a rule matches lets
 * nothing else through, however. */
enum verdict filter_list_verdict(const struct filter *filter, const struct glob_subject *subject)
{
	if (filter->has_picks)
		return filter_picks_verdict(filter, subject);
	enum verdict verdict = filter_rules_verdict(filter, subject);
	if (!filter->listed.count || !filter->rules.count)
		return verdict;

	bool barred = false;
	const char *rest = subject->path;
	uint32_t node = path_tree_descend(&filter->list, PATH_ROOT, &rest);
	for (; node != PATH_NONE && *rest; node = path_tree_descend(&filter->list, node, &rest)) {
		struct glob_subject folder =
			glob_subject_of(subject->path, (size_t)(rest - 1 - subject->path), true);
		barred = (barred && !(listing_of(filter, node) & LISTED_ITSELF)) ||
		         filter_rules_verdict(filter, &folder) == VERDICT_EXCLUDE;
	}
	if (listing_of(filter, node) & LISTED_BELOW && subject->is_folder)
		return verdict == VERDICT_EXCLUDE ? VERDICT_NONE : verdict;
	return barred && !(listing_of(filter, node) & LISTED_ITSELF) ? VERDICT_EXCLUDE : verdict;
}

void filter_put_list(const struct filter *filter, struct buf *out)
{
	buf_put_varint(out, filter->has_list + filter->listed.count);
	for (size_t i = 0; i < filter->listed.count; i++)
		buf_put_text(out, filter->listed.items[i]);
}

dr_status filter_get_list(struct filter *filter, struct cursor *in)
{
	size_t count_plus_one = cursor_bounded(in, cursor_left(in));
	if (count_plus_one)
		filter_start_list(filter);
	for (size_t i = 1; i < count_plus_one; i++) {
		size_t length;
		const char *path = cursor_text(in, SIZE_MAX, &length);
		if (cursor_failed(in))
			break;
		dr_status status = filter_append_listed(filter, path, length, LISTED_ITSELF);
		if (cursor_require(in, status != DR_USAGE) && status != DR_OK)
			return status;
	}
	return cursor_failed(in) ? DR_MALFORMED : DR_OK;
}
