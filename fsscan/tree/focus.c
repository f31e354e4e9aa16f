#include "fsscan/tree/focus.h"

#include <string.h>

#include "fsscan/tree/path.h"

enum {
	/* Past these, to look at the whole tree is hardly more work. */
	MOST_PATHS = 1 << 16,
	MOST_PATH_BYTES = 8 << 20,
};

void focus_free(struct focus *focus)
{
	path_tree_free(&focus->tree);
	vec_free(&focus->paths);
	arena_free(&focus->strings);
	*focus = (struct focus){ 0 };
}

/* The last node on the way to `*path`, which moves past that. It stops at one of FOCUS_ALL. */
static uint32_t descend(const struct focus *focus, const char **path)
{
	uint32_t node = focus_is_empty(focus) ? PATH_NONE : PATH_ROOT;
	while (node != PATH_NONE && **path && path_tree_value(&focus->tree, node) != FOCUS_ALL) {
		uint32_t child = path_tree_descend(&focus->tree, node, path);
		if (child == PATH_NONE)
			break;
		node = child;
	}
	return node;
}

enum focus_depth focus_depth(const struct focus *focus, const char *path)
{
	if (!focus)
		return FOCUS_ALL;
	enum focus_depth depth = path_tree_value(&focus->tree, descend(focus, &path));
	return depth == FOCUS_ALL || !*path ? depth : FOCUS_NONE;
}

static dr_status add_node(struct focus *focus, const char *path, size_t length, uint32_t *node)
{
	const char *copy = arena_string(&focus->strings, path, length);
	dr_status status = copy && vec_reserve(&focus->paths, 1)
	                           ? path_tree_add(&focus->tree, copy, node)
	                           : DR_NO_MEMORY;
	if (status != DR_OK)
		return status;
	focus->paths.items[focus->paths.count++] = copy;
	path_tree_node(&focus->tree, *node)->value = FOCUS_WAY;
	return DR_OK;
}

dr_status focus_add(struct focus *focus, const char *path, enum focus_depth depth)
{
	const char *rest = path;
	uint32_t node = descend(focus, &rest);
	dr_status status = node == PATH_NONE ? add_node(focus, "", 0, &node) : DR_OK;
	while (status == DR_OK && *rest && path_tree_value(&focus->tree, node) != FOCUS_ALL) {
		if (focus->paths.count >= MOST_PATHS ||
		    focus->strings.taken_bytes > MOST_PATH_BYTES)
			return focus_add(focus, "", FOCUS_ALL);
		rest += strcspn(rest, "/");
		status = add_node(focus, path, (size_t)(rest - path), &node);
		rest += *rest == '/';
	}
	if (status == DR_OK && path_tree_value(&focus->tree, node) < depth)
		path_tree_node(&focus->tree, node)->value = depth;
	return status;
}

dr_status focus_join(struct focus *focus, const struct focus *other)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < other->paths.count; i++)
		status = focus_add(focus, other->paths.items[i], other->tree.nodes.items[i].value);
	return status;
}

static int compare_points(const void *a, const void *b)
{
	return path_compare(((const struct focus_point *)a)->path,
	                    ((const struct focus_point *)b)->path);
}

dr_status focus_list(const struct focus *focus, struct focus_points *points)
{
	for (size_t i = 0; i < focus->paths.count; i++) {
		const char *rest = focus->paths.items[i];
		struct focus_point point = { rest, focus->tree.nodes.items[i].value };
		if (descend(focus, &rest) == i + 1 && !vec_push(points, point))
			return DR_NO_MEMORY;
	}
	vec_sort(points, compare_points);
	return DR_OK;
}

void focus_put(const struct focus *focus, struct buf *out)
{
	DR_AUTO(vec_free) struct focus_points points = { 0 };
	out->failed |= focus_list(focus, &points) != DR_OK;
	for (size_t i = 0; i < points.count; i++) {
		if (points.items[i].depth == FOCUS_WAY)
			continue;
		buf_put_byte(out, (uint8_t)points.items[i].depth);
		buf_put_text(out, points.items[i].path);
	}
}

dr_status focus_get(struct focus *focus, struct cursor *in)
{
	DR_AUTO(buf_free) struct buf copy = { 0 };
	dr_status status = DR_OK;
	while (status == DR_OK && cursor_left(in)) {
		size_t length;
		enum focus_depth depth = (enum focus_depth)cursor_bounded(in, FOCUS_ALL);
		const char *text = cursor_text(in, PATH_MOST_BYTES, &length);
		const char *path = buf_set_string(&copy, text, length);
		if (!path)
			return DR_NO_MEMORY;
		if (cursor_require(in, depth >= FOCUS_ENTRY && path_is_valid(path)))
			status = focus_add(focus, path, depth);
	}
	return status == DR_OK ? cursor_finish(in) : status;
}
