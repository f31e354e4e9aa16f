#include "recon/diff/owners.h"

#include <stdlib.h>
#include <string.h>

enum {
	MOST_NAMES = 1 << 16, /* of each kind; any more go by number */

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

dr_status owners_put(const struct tree_index *tree, unsigned parts, struct buf *out)
{
	DR_AUTO(owners_free) struct owners used = { 0 };
	struct id_map *ids = &used.inwards;
	DR_AUTO(dr_free) char *room = malloc(ACCOUNT_LOOKUP_BYTES);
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
			buf_put_text(out, account_name(kind, ids->pairs[kind].items[i].from, room));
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
		const char *text = cursor_text(in, ACCOUNT_MOST_NAME_BYTES, &length);
		if (!cursor_require(in, theirs > last))
			return DR_MALFORMED;
		char name[ACCOUNT_MOST_NAME_BYTES + 1] = "";
		memcpy(name, text, length);
		uint32_t ours = account_id(kind, name, theirs, room);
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

static dr_status add_stand_ins(struct owners *owners, enum id_kind kind, const char *rules,
                               char *room, struct dr_error *error)
{
	struct id_rule rule;
	for (size_t place = 0; rules && id_rule_next(&rules, &rule); place++) {
		uint32_t theirs = id_rule_stand_in(place);
		uint32_t ours;
		if (!id_rule_target(&rule, kind, room, &ours))
			return dr_fail(error, DR_USAGE, NULL,
			               "the destination has no %s named '%s'",
			               kind == ID_USER ? "user" : "group", rule.to);
		if (!add_pair(&owners->inwards, kind, (struct id_pair){ theirs, ours }) ||
		    !add_pair(&owners->outwards, kind, (struct id_pair){ ours, theirs }))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

dr_status owners_get(struct owners *owners, const struct alterations *alterations,
                     struct cursor *in, struct dr_error *error)
{
	DR_AUTO(dr_free) char *room = malloc(ACCOUNT_LOOKUP_BYTES);
	dr_status status = room ? DR_OK : DR_NO_MEMORY;
	for (int kind = 0; status == DR_OK && kind < ID_KIND_COUNT; kind++) {
		status = add_stand_ins(owners, kind, alterations->id_rules[kind], room, error);
		if (status == DR_OK)
			status = get_kind(owners, kind, in, room);
	}
	return status;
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
