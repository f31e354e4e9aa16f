#include "fsscan/tree/meta.h"

#include <string.h>

struct cursor xattrs_walk(const struct xattrs *xattrs)
{
	return xattrs ? cursor_over(xattrs->bytes, xattrs->size) : cursor_over("", 0);
}

bool xattrs_next(struct cursor *walk, struct xattr *xattr)
{
	if (!cursor_left(walk))
		return false;
	size_t length;
	const char *name = cursor_text(walk, XATTR_MOST_NAME_BYTES, &length);
	memcpy(xattr->name, name, length);
	xattr->name[length] = '\0';
	xattr->value = cursor_sized(walk);
	return !cursor_failed(walk);
}

unsigned xattr_part(const char *name)
{
	bool is_acl = strcmp(name, "system.posix_acl_access") == 0 ||
	              strcmp(name, "system.posix_acl_default") == 0;
	return is_acl ? META_ACLS : META_XATTRS;
}

dr_status xattrs_copy(struct cursor list, struct arena *arena, const struct xattrs **xattrs)
{
	*xattrs = NULL;
	struct cursor walk = list;
	struct xattr last = { 0 };
	cursor_require(&walk, cursor_left(&list) <= XATTRS_MOST_BYTES);
	for (struct xattr xattr; xattrs_next(&walk, &xattr); last = xattr)
		cursor_require(&walk, strcmp(last.name, xattr.name) < 0);
	if (cursor_failed(&walk))
		return DR_MALFORMED;
	if (!cursor_left(&list))
		return DR_OK;

	struct xattrs *copy = (void *)arena_take(arena, sizeof(*copy) + cursor_left(&list));
	if (!copy)
		return DR_NO_MEMORY;
	copy->size = (uint32_t)cursor_left(&list);
	memcpy(copy->bytes, list.next, copy->size);
	*xattrs = copy;
	return DR_OK;
}

static uint64_t xattrs_hash(const struct xattrs *xattrs, unsigned parts, uint64_t hash)
{
	struct cursor walk = xattrs_walk(xattrs);
	for (struct xattr xattr; xattrs_next(&walk, &xattr);) {
		if (!(xattr_part(xattr.name) & parts))
			continue;
		hash = hash_bytes(xattr.name, strlen(xattr.name), hash);
		hash = hash_bytes(xattr.value.next, cursor_left(&xattr.value), hash);
	}
	return hash;
}

unsigned meta_differences(const struct meta *a, const struct meta *b, unsigned parts)
{
	unsigned found = 0;
	if (a->time_s != b->time_s || a->time_ns != b->time_ns)
		found |= META_TIME;
	if (a->mode != b->mode)
		found |= META_MODE;
	if (a->uid != b->uid)
		found |= META_OWNER;
	if (a->gid != b->gid)
		found |= META_GROUP;
	for (unsigned part = META_XATTRS; a->xattrs != b->xattrs && part <= META_ACLS; part *= 2)
		if (xattrs_hash(a->xattrs, part, 0) != xattrs_hash(b->xattrs, part, 0))
			found |= part;
	return found & parts;
}

bool meta_is_newer(const struct meta *a, const struct meta *b)
{
	return a->time_s == b->time_s ? a->time_ns > b->time_ns : a->time_s > b->time_s;
}

void meta_round_time(struct meta *meta, uint32_t step_ns)
{
	if (step_ns > 1)
		meta->time_ns -= meta->time_ns % step_ns;
	if (step_ns > NS_PER_S)
		meta->time_s -= meta->time_s & 1;
}

uint64_t meta_hash(const struct meta *meta, unsigned parts, uint64_t seed)
{
	if (parts & META_TIME)
		seed = hash_join(hash_join(seed, (uint64_t)meta->time_s), meta->time_ns);
	if (parts & META_MODE)
		seed = hash_join(seed, meta->mode);
	if (parts & META_OWNER)
		seed = hash_join(seed, meta->uid);
	if (parts & META_GROUP)
		seed = hash_join(seed, meta->gid);
	return meta->xattrs ? xattrs_hash(meta->xattrs, parts, seed) : seed;
}
