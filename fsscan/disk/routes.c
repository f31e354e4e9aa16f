#include "fsscan/disk/routes.h"

#include <string.h>

/* A turn's value holds its following, and above that its layer plus one, or 0 for its folder's. */
enum {
	FOLLOWING_BITS = 2,
	FOLLOWING_MASK = (1 << FOLLOWING_BITS) - 1,
};

void routes_free(struct routes *routes)
{
	for (size_t i = 0; i < routes->annexes.count; i++)
		dr_close(&routes->annexes.items[i]);
	vec_free(&routes->annexes);
	vec_free(&routes->further_layers);
	path_tree_free(&routes->turns);
	arena_free(&routes->strings);
	*routes = (struct routes){ 0 };
}

static dr_status add_turn(struct routes *routes, const char *path, uint32_t value)
{
	uint32_t node;
	const char *copy = arena_string(&routes->strings, path, strlen(path));
	dr_status status = copy ? path_tree_add(&routes->turns, copy, &node) : DR_NO_MEMORY;
	if (status == DR_OK)
		path_tree_node(&routes->turns, node)->value |= value;
	return status;
}

dr_status routes_follow(struct routes *routes, const char *path, enum following how)
{
	return add_turn(routes, path, how);
}

enum following routes_following(const struct routes *routes, const char *path)
{
	return path_tree_value(&routes->turns, path_tree_find(&routes->turns, path)) &
	       FOLLOWING_MASK;
}

dr_status routes_set_layer(struct routes *routes, const char *path, uint32_t layer)
{
	return layer == routes_layer(routes, path)
	               ? DR_OK
	               : add_turn(routes, path, (layer + 1) << FOLLOWING_BITS);
}

uint32_t routes_layer(const struct routes *routes, const char *path)
{
	const struct path_tree *turns = &routes->turns;
	uint32_t layer = 0;
	uint32_t node = routes->further_layers.count && turns->nodes.count ? PATH_ROOT : PATH_NONE;
	for (; node != PATH_NONE;
	     node = *path ? path_tree_descend(turns, node, &path) : PATH_NONE) {
		uint32_t own = path_tree_value(turns, node) >> FOLLOWING_BITS;
		layer = own ? own - 1 : layer;
	}
	return layer;
}

dr_status routes_rename(struct routes *routes, const char *listed_name, const char *real_name)
{
	routes->real_name = arena_string(&routes->strings, real_name, strlen(real_name));
	routes->listed_name =
		routes->real_name ? arena_string(&routes->strings, listed_name, strlen(listed_name))
				  : NULL;
	return routes->listed_name ? DR_OK : DR_NO_MEMORY;
}
