#include "recon/diff/owners.h"

#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

enum {
	MOST_NAMES = 1 << 16, /* of each kind; any more go by number */
	MOST_NAME_BYTES = 255,
	LOOKUP_BYTES = 1 << 20, /* a group's record holds all its members */

	/* Linux stores an ACL as a version, then entries of a tag, permissions and an id. */
	ACL_HEADER_BYTES = 4,
	ACL_ID_OFFSET = 4,
	ACL_ENTRY_BYTES = 8,
	ACL_TAG_USER = 2,
	ACL_TAG_GROUP = 8,
};

/* Stands for one of our ids that none of the sender's leads to. */
#define NO_ID UINT32_MAX

void owners_free(struct owners *owners)
{
	for (int kind = 0; kind < ID_KIND_COUNT; kind++) {
		vec_free(&owners->inwards.pairs[kind]);
		vec_free(&owners->outwards.pairs[kind]);
	}
	vec_free(&owners->named_groups);
	buf_free(&owners->inwards.xattrs);
	buf_free(&owners->outwards.xattrs);
}

static int compare_pairs(const void *a, const void *b)
{
	return DR_ORDER(((const struct id_pair *)a)->from, ((const struct id_pair *)b)->from);
}

static const struct id_pair *find_pair(const struct id_map *map, enum id_kind kind, uint32_t id)
{
	size_t count = map->pairs[kind].count;
	return count ? bsearch(&(struct id_pair){ .from = id }, map->pairs[kind].items, count,
	                       sizeof(struct id_pair), compare_pairs)
	             : NULL;
}

/* Keeps the pairs in order. The first for an id stays. */
static bool add_pair(struct id_map *map, enum id_kind kind, struct id_pair pair)
{
	if (find_pair(map, kind, pair.from))
		return true;
	if (!vec_reserve(&map->pairs[kind], 1))
		return false;
	struct id_pair *place = map->pairs[kind].items + map->pairs[kind].count++;
	for (; place > map->pairs[kind].items && place[-1].from > pair.from; place--)
		*place = place[-1];
	*place = pair;
	return true;
}

typedef bool id_visitor(struct id_map *map, enum id_kind kind, uint32_t id, size_t offset);

/* Visits the ids in the ACLs, each with its offset in the list's bytes. */
static bool visit_acl_ids(const struct xattrs *xattrs, struct id_map *map, id_visitor *visit)
{
	struct cursor walk = xattrs_walk(xattrs);
	for (struct xattr xattr; xattrs_next(&walk, &xattr);) {
		cursor_take(&xattr.value, ACL_HEADER_BYTES);
		while (xattr_part(xattr.name) == META_ACLS &&
		       cursor_left(&xattr.value) >= ACL_ENTRY_BYTES) {
			size_t offset = (size_t)(xattr.value.next - xattrs->bytes) + ACL_ID_OFFSET;
			uint16_t tag = (uint16_t)cursor_fixed(&xattr.value, ACL_ID_OFFSET);
			uint32_t id = (uint32_t)cursor_fixed(&xattr.value, sizeof(id));
			if ((tag == ACL_TAG_USER || tag == ACL_TAG_GROUP) &&
			    !visit(map, tag == ACL_TAG_USER ? ID_USER : ID_GROUP, id, offset))
				return false;
		}
	}
	return true;
}

static bool collect(struct id_map *map, enum id_kind kind, uint32_t id, size_t offset)
{
	(void)offset;
	return !id || map->pairs[kind].count == MOST_NAMES ||
	       add_pair(map, kind, (struct id_pair){ .from = id });
}

/* "" if it has none. */
static const char *name_of(enum id_kind kind, uint32_t id, char *room)
{
	struct passwd user;
	struct passwd *found_user = NULL;
	struct group group;
	struct group *found_group = NULL;
	if (kind == ID_USER)
		(void)getpwuid_r(id, &user, room, LOOKUP_BYTES, &found_user);
	else
		(void)getgrgid_r(id, &group, room, LOOKUP_BYTES, &found_group);
	const char *name = found_user ? user.pw_name : "";
	name = found_group ? group.gr_name : name;
	return strlen(name) <= MOST_NAME_BYTES ? name : "";
}

static uint32_t id_of(enum id_kind kind, const char *name, uint32_t otherwise, char *room)
{
	struct passwd user;
	struct passwd *found_user = NULL;
	struct group group;
	struct group *found_group = NULL;
	if (*name && kind == ID_USER)
		(void)getpwnam_r(name, &user, room, LOOKUP_BYTES, &found_user);
	else if (*name)
		(void)getgrnam_r(name, &group, room, LOOKUP_BYTES, &found_group);
	if (found_user)
		return user.pw_uid;
	return found_group ? group.gr_gid : otherwise;
}

dr_status owners_put(const struct tree_index *tree, unsigned parts, struct buf *out)
{
	DR_AUTO(owners_free) struct owners used = { 0 };
	struct id_map *ids = &used.inwards;
	DR_AUTO(dr_free) char *room = malloc(LOOKUP_BYTES);
	bool fits = room;
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0; fits && parts && i < tree->count; i++) {
		const struct meta *meta = &index_read(&reader, i)->meta;
		fits = (!(parts & META_OWNER) || collect(ids, ID_USER, meta->uid, 0)) &&
		       (!(parts & META_GROUP) || collect(ids, ID_GROUP, meta->gid, 0)) &&
		       (!(parts & META_ACLS) || visit_acl_ids(meta->xattrs, ids, collect));
	}
	for (int kind = 0; fits && kind < ID_KIND_COUNT; kind++) {
		buf_put_varint(out, ids->pairs[kind].count);
		for (size_t i = 0; i < ids->pairs[kind].count; i++) {
			buf_put_varint(out, ids->pairs[kind].items[i].from);
			buf_put_text(out, name_of(kind, ids->pairs[kind].items[i].from, room));
		}
	}
	return fits ? DR_OK : DR_NO_MEMORY;
}

static dr_status get_kind(struct owners *owners, enum id_kind kind, struct cursor *in, char *room)
{
	uint32_t last = 0;
	for (size_t count = cursor_bounded(in, MOST_NAMES); count; count--) {
		uint32_t theirs = (uint32_t)cursor_bounded(in, NO_ID - 1);
		size_t length;
		const char *text = cursor_text(in, MOST_NAME_BYTES, &length);
		if (!cursor_require(in, theirs > last))
			return DR_MALFORMED;
		char name[MOST_NAME_BYTES + 1] = "";
		memcpy(name, text, length);
		uint32_t ours = id_of(kind, name, theirs, room);
		if (ours != theirs &&
		    (!add_pair(&owners->inwards, kind, (struct id_pair){ theirs, ours }) ||
		     !add_pair(&owners->outwards, kind, (struct id_pair){ ours, theirs })))
			return DR_NO_MEMORY;
		if (kind == ID_GROUP && !vec_push(&owners->named_groups, theirs))
			return DR_NO_MEMORY;
		last = theirs;
	}

	/* Our own use of a number that means someone else there must not pass for that someone. */
	for (size_t i = 0; i < owners->inwards.pairs[kind].count; i++)
		if (!add_pair(&owners->outwards, kind,
		              (struct id_pair){ owners->inwards.pairs[kind].items[i].from, NO_ID }))
			return DR_NO_MEMORY;
	return DR_OK;
}

dr_status owners_get(struct owners *owners, struct cursor *in)
{
	DR_AUTO(dr_free) char *room = malloc(LOOKUP_BYTES);
	dr_status status = room ? get_kind(owners, ID_USER, in, room) : DR_NO_MEMORY;
	return status == DR_OK ? get_kind(owners, ID_GROUP, in, room) : status;
}

uint32_t id_map_find(const struct id_map *map, enum id_kind kind, uint32_t id)
{
	const struct id_pair *pair = find_pair(map, kind, id);
	return pair ? pair->to : id;
}

static bool rewrite(struct id_map *map, enum id_kind kind, uint32_t id, size_t offset)
{
	uint8_t *bytes = ((struct xattrs *)map->xattrs.data)->bytes + offset;
	id = id_map_find(map, kind, id);
	for (size_t i = 0; i < sizeof(id); i++)
		bytes[i] = (uint8_t)(id >> 8 * i);
	return true;
}

dr_status id_map_apply(struct id_map *map, struct meta *meta)
{
	if (!map->pairs[ID_USER].count && !map->pairs[ID_GROUP].count)
		return DR_OK;
	meta->uid = id_map_find(map, ID_USER, meta->uid);
	meta->gid = id_map_find(map, ID_GROUP, meta->gid);
	if (!meta->xattrs)
		return DR_OK;

	map->xattrs.size = 0;
	buf_put(&map->xattrs, meta->xattrs, sizeof(*meta->xattrs) + meta->xattrs->size);
	if (map->xattrs.failed)
		return DR_NO_MEMORY;
	visit_acl_ids(meta->xattrs, map, rewrite);
	meta->xattrs = (const struct xattrs *)map->xattrs.data;
	return DR_OK;
}

dr_status id_map_apply_for_good(struct id_map *map, struct meta *meta, struct arena *strings)
{
	const struct xattrs *before = meta->xattrs;
	dr_status status = id_map_apply(map, meta);
	if (status != DR_OK || meta->xattrs == before)
		return status;
	if (memcmp(meta->xattrs->bytes, before->bytes, before->size) != 0)
		return xattrs_copy(xattrs_walk(meta->xattrs), strings, &meta->xattrs);
	meta->xattrs = before;
	return DR_OK;
}
