#include <string.h>

#include "fsscan/filter/parts.h"
#include "fsscan/tree/path.h"

void filter_start_picks(struct filter *filter)
{
	filter->has_list = filter->has_picks = true;
}

static unsigned listing_for(enum pick_depth depth)
{
	static const unsigned listings[] = {
		[PICK_CHILDREN] = LISTED_CHILDREN, [PICK_ALL] = LISTED_ITSELF
	};
	return LISTED_AS_PICK | listings[depth];
}

dr_status filter_add_pick(struct filter *filter, struct pick pick)
{
	return filter_append_listed(filter, pick.path, strlen(pick.path),
	                            listing_for(pick.depth) |
	                                    (pick.is_entered ? LISTED_ENTERED : 0));
}

bool filter_has_picks(const struct filter *filter)
{
	return filter && filter->has_picks;
}

const struct path_tree *filter_pick_tree(const struct filter *filter)
{
	return &filter->list;
}

/* For the folder whose path is the first `length` bytes. */
static bool opens(const struct filter *filter, const char *path, size_t length)
{
	const struct path_tree *list = &filter->list;
	const char *end = path + length;
	uint32_t node = list->nodes.count ? PATH_ROOT : PATH_NONE;
	while (node != PATH_NONE && path < end && !(path_tree_value(list, node) & LISTED_ITSELF))
		node = path_tree_descend(list, node, &path);
	return !filter->has_list || path_tree_value(list, node) & (LISTED_ITSELF | LISTED_CHILDREN);
}

bool filter_opens(const struct filter *filter, const char *folder)
{
	return opens(filter, folder, strlen(folder));
}

bool filter_opens_parent(const struct filter *filter, const char *path)
{
	return *path && opens(filter, path, path_parent_length(path));
}

bool filter_only_passes(const struct filter *filter, const char *path)
{
	return path_tree_value(&filter->list, path_tree_find(&filter->list, path)) ==
	               LISTED_BELOW &&
	       !filter_opens_parent(filter, path);
}

/* A folder that a rule matches, and that is on the way to a pick, lets nothing else through. */
enum verdict filter_picks_verdict(const struct filter *filter, const struct glob_subject *subject)
{
	const struct path_tree *list = &filter->list;
	const char *rest = subject->path;
	bool is_open = false;
	bool is_barred = false;
	for (uint32_t node = PATH_ROOT; node != PATH_NONE;
	     node = path_tree_descend(list, node, &rest)) {
		unsigned listing = path_tree_value(list, node);
		if (!*rest && (listing & LISTED_AS_PICK || subject->is_folder || !is_open))
			return VERDICT_INCLUDE;
		if (listing & (LISTED_ITSELF | LISTED_CHILDREN)) {
			is_open = true;
			is_barred = false;
		} else if (*rest && is_open && !is_barred) {
			struct glob_subject folder = glob_subject_of(
				subject->path, (size_t)(rest - 1 - subject->path), true);
			is_barred = filter_rules_verdict(filter, &folder) == VERDICT_EXCLUDE;
		}
	}
	return is_barred ? VERDICT_EXCLUDE : filter_rules_verdict(filter, subject);
}

void filter_put_picks(const struct filter *filter, struct buf *out)
{
	buf_put_varint(out, filter->listed.count);
	for (size_t i = 0; i < filter->listed.count; i++) {
		const char *path = filter->listed.items[i];
		unsigned listing =
			path_tree_value(&filter->list, path_tree_find(&filter->list, path));
		enum pick_depth shallow = listing & LISTED_CHILDREN ? PICK_CHILDREN : PICK_ALONE;
		buf_put_byte(out, listing & LISTED_ITSELF ? PICK_ALL : shallow);
		buf_put_text(out, path);
	}
}

dr_status filter_get_picks(struct filter *filter, struct cursor *in)
{
	dr_status status = filter->has_list ? DR_MALFORMED : DR_OK;
	filter_start_picks(filter);
	for (size_t left = cursor_bounded(in, cursor_left(in)); status == DR_OK && left; left--) {
		enum pick_depth depth = (enum pick_depth)cursor_bounded(in, PICK_ALL);
		size_t length;
		const char *path = cursor_text(in, PATH_MOST_BYTES, &length);
		status = cursor_failed(in)
		                 ? DR_MALFORMED
		                 : filter_append_listed(filter, path, length, listing_for(depth));
	}
	return status == DR_USAGE || cursor_failed(in) ? DR_MALFORMED : status;
}
