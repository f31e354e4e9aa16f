#include "fsscan/disk/xattrs.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/os/xattrs.h"
#include "fsscan/disk/io.h"
#include "fsscan/filter/merge.h"

/* The names of one entry's attributes. */
struct names {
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

static bool list_names(struct names *names, struct name_at where, bool follow, unsigned parts,
                       const struct filter *filter)
{
	names->text = malloc(OS_XATTR_MOST_BYTES);
	if (!names->text)
		return false;
	ssize_t bytes = os_xattr_list(where.folder, where.name, follow, names->text);
	if (bytes < 0)
		return errno == ENOTSUP;
	for (const char *name = names->text; name < names->text + bytes; name += strlen(name) + 1)
		if (xattr_is_handled(name, parts) &&
		    (xattr_part(name) == META_ACLS || filter_admits_xattr(filter, name)) &&
		    !vec_push(&names->sorted, name))
			return false;
	vec_sort(&names->sorted, compare_names);
	return true;
}

dr_status xattrs_read(struct name_at where, bool follow, unsigned parts,
                      const struct filter *filter, struct entry *entry, struct arena *strings,
                      struct dr_error *error)
{
	DR_AUTO(names_free) struct names names = { 0 };
	DR_AUTO(buf_free) struct buf list = { 0 };
	DR_AUTO(dr_free) char *value = malloc(OS_XATTR_MOST_BYTES);
	if (!value || !list_names(&names, where, follow, parts, filter))
		return io_fail_reading(error, entry->path, "cannot list its extended attributes");

	for (size_t i = 0; i < names.sorted.count; i++) {
		const char *name = names.sorted.items[i];
		ssize_t bytes = os_xattr_get(where.folder, where.name, follow, name, value);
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

static bool set_part(struct name_at where, unsigned part, const struct xattrs *xattrs)
{
	struct cursor walk = xattrs_walk(xattrs);
	for (struct xattr xattr; xattrs_next(&walk, &xattr);)
		if (xattr_is_handled(xattr.name, part) &&
		    !os_xattr_set(where.folder, where.name, xattr.name, xattr.value.next,
		                  cursor_left(&xattr.value)))
			return false;
	return true;
}

bool xattrs_write(struct name_at where, unsigned parts, const struct filter *filter,
                  const struct xattrs *xattrs)
{
	DR_AUTO(names_free) struct names names = { 0 };
	if (!list_names(&names, where, false, parts, filter))
		return false;
	for (size_t i = 0; i < names.sorted.count; i++)
		if (!has_name(xattrs, names.sorted.items[i]) &&
		    !os_xattr_remove(where.folder, where.name, names.sorted.items[i]))
			return false;

	/* An ACL may take away the owner's right to set the others. */
	return set_part(where, parts & META_XATTRS, xattrs) &&
	       set_part(where, parts & META_ACLS, xattrs);
}
