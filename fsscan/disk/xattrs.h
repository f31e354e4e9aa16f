/* Extended attributes on disk. Linux keeps POSIX ACLs as two of them. `parts` says which of
 * META_XATTRS and META_ACLS are meant. Those that `filter` excludes are left alone; it may be NULL.
 */
#pragma once

#include "fsscan/disk/walker.h"
#include "fsscan/tree/entry.h"

/* Sets the entry's xattrs, in `strings`. */
DR_MUST_CHECK dr_status xattrs_read(struct name_at where, bool follow, unsigned parts,
                                    const struct filter *filter, struct entry *entry,
                                    struct arena *strings, struct dr_error *error);

/* Makes those at `where` equal to `xattrs`. Sets errno on failure. */
DR_MUST_CHECK bool xattrs_write(struct name_at where, unsigned parts, const struct filter *filter,
                                const struct xattrs *xattrs);

/* Whether this process deals with the attribute. As with rsync, that is all but the system's for
 * root, and the user's own for others. */
bool xattr_is_handled(const char *name, unsigned parts);
