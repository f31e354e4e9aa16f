/* Owners and groups go by name, as with rsync: the sender names its ids, in ACLs too, and the
 * receiver looks the names up. Root, and an id without a name at either end, go by number. */
#pragma once

#include "fsscan/tree/alter.h"

struct id_pair {
	uint32_t from, to;
};

/* One direction. A zeroed one changes nothing. */
struct id_map {
	VEC(struct id_pair) pairs[ID_KIND_COUNT];
	struct buf xattrs;
};

struct owners {
	struct id_map inwards, outwards; /* from the sender's ids to ours, and back */
	VEC(uint32_t) named_groups;      /* the sender's ids */
};

void owners_free(struct owners *owners);

/* Names the ids in these `parts` of the tree's metadata. */
DR_MUST_CHECK dr_status owners_put(const struct tree_index *tree, unsigned parts, struct buf *out);
/* Also looks up the targets of --usermap and --groupmap. DR_USAGE if one is unknown. */
DR_MUST_CHECK dr_status owners_get(struct owners *owners, const struct alterations *alterations,
                                   struct cursor *in, struct dr_error *error);

uint32_t id_map_find(const struct id_map *map, enum id_kind kind, uint32_t id);

/* If that changes an ACL, the xattrs are valid only until the next call. */
DR_MUST_CHECK dr_status id_map_apply(struct id_map *map, struct meta *meta);

/* Likewise, but they are kept in `strings`. */
DR_MUST_CHECK dr_status id_map_apply_for_good(struct id_map *map, struct meta *meta,
                                              struct arena *strings);
