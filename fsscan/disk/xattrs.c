#include "fsscan/disk/xattrs.h"

#include <errno.h>
#include <linux/limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "fsscan/disk/io.h"
#include "fsscan/tree/path.h"

/* The names of one entry's attributes. The calls have no *at() forms, and symlinks and devices
 * must not be opened, so the folder's descriptor is reached through /proc. */
struct names {
	char path[32 + PATH_MOST_NAME_BYTES];
	char *text;
	VEC(const char *) sorted;
};

static void names_free(struct names *names)
{
	dr_free(&names->text);
	vec_free(&names->sorted);
}

static bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

bool xattr_is_handled(const char *name, unsigned parts)
{
	if (xattr_part(name) == META_ACLS)
		return parts & META_ACLS;
	/* XFS shows root each ACL a second time, in its own format. Copying that would set ACLs
	 * that nobody asked for, and removing it would remove them. */
	if (strcmp(name, "trusted.SGI_ACL_FILE") == 0 ||
	    strcmp(name, "trusted.SGI_ACL_DEFAULT") == 0)
		return false;
	return parts & META_XATTRS &&
	       (starts_with(name, "user.") || (!starts_with(name, "system.") && geteuid() == 0));
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static bool list_names(struct names *names, struct name_at where, bool follow, unsigned parts)
{
	(void)snprintf(names->path, sizeof(names->path), "/proc/self/fd/%d/%s", where.folder,
	               where.name);
	names->text = malloc(XATTR_LIST_MAX);
	if (!names->text)
		return false;
	ssize_t bytes = (follow ? listxattr : llistxattr)(names->path, names->text, XATTR_LIST_MAX);
	if (bytes < 0)
		return errno == ENOTSUP;
	for (const char *name = names->text; name < names->text + bytes; name += strlen(name) + 1)
		if (xattr_is_handled(name, parts) && !vec_push(&names->sorted, name))
			return false;
	vec_sort(&names->sorted, compare_names);
	return true;
}

dr_status xattrs_read(struct name_at where, bool follow, unsigned parts, struct entry *entry,
                      struct arena *strings, struct dr_error *error)
{
	DR_AUTO(names_free) struct names names = { 0 };
	DR_AUTO(buf_free) struct buf list = { 0 };
	DR_AUTO(dr_free) char *value = malloc(XATTR_SIZE_MAX);
	if (!value || !list_names(&names, where, follow, parts))
		return io_fail_reading(error, entry->path, "cannot list its extended attributes");

	for (size_t i = 0; i < names.sorted.count; i++) {
		const char *name = names.sorted.items[i];
		ssize_t bytes =
			(follow ? getxattr : lgetxattr)(names.path, name, value, XATTR_SIZE_MAX);
		if (bytes < 0 && errno == ENODATA)
			continue;
		if (bytes < 0)
			return io_fail_reading(error, entry->path,
			                       "cannot read an extended attribute");
		buf_put_text(&list, name);
		buf_put_sized(&list, value, (size_t)bytes);
	}
	if (list.size > XATTRS_MOST_BYTES)
		return dr_fail(error, DR_PARTIAL, entry->path,
		               "has over %d bytes of extended attributes", XATTRS_MOST_BYTES);
	if (list.failed)
		return DR_NO_MEMORY;
	return xattrs_copy(cursor_over(list.data, list.size), strings, &entry->meta.xattrs);
}

static bool has_name(const struct xattrs *xattrs, const char *name)
{
	struct cursor walk = xattrs_walk(xattrs);
	for (struct xattr xattr; xattrs_next(&walk, &xattr);)
		if (strcmp(xattr.name, name) == 0)
			return true;
	return false;
}

static bool set_part(const char *path, unsigned part, const struct xattrs *xattrs)
{
	struct cursor walk = xattrs_walk(xattrs);
	for (struct xattr xattr; xattrs_next(&walk, &xattr);)
		if (xattr_is_handled(xattr.name, part) &&
		    lsetxattr(path, xattr.name, xattr.value.next, cursor_left(&xattr.value), 0) !=
		            0)
			return false;
	return true;
}

bool xattrs_write(struct name_at where, unsigned parts, const struct xattrs *xattrs)
{
	DR_AUTO(names_free) struct names names = { 0 };
	if (!list_names(&names, where, false, parts))
		return false;
	for (size_t i = 0; i < names.sorted.count; i++)
		if (!has_name(xattrs, names.sorted.items[i]) &&
		    lremovexattr(names.path, names.sorted.items[i]) != 0)
			return false;

	/* An ACL may take away the owner's right to set the others. */
	return set_part(names.path, parts & META_XATTRS, xattrs) &&
	       set_part(names.path, parts & META_ACLS, xattrs);
}
