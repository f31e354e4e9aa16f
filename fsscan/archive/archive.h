/* The tree inside an archive: tar or cpio in any usual compression, or zip. */
#pragma once

#include "fsscan/tree/callbacks.h"
#include "fsscan/tree/tree.h"

/* Fills the empty `tree`, whose contents go to a spool in `temp_folder`. "-" is standard input.
 * Of members with one name the last counts. The names of a hard-linked file are ENTRY_SHARED files
 * with one locator. Folders that the archive leaves out get mode 755, and the owner and time of
 * the first member below them.
 *
 * All or nothing: DR_MALFORMED for an archive that is damaged, cut off, encrypted or of another
 * format, that is followed by anything but zeros, or that has a member whose path is absolute, has
 * "..", or leads through a symlink; DR_LIMIT past unpack_limit(). */
DR_MUST_CHECK dr_status archive_read_tree(const char *path, unsigned strip_components,
                                          const char *temp_folder,
                                          const struct progress_callbacks *callbacks,
                                          struct tree *tree, struct dr_error *error);

/* The cap on decompression. 1,032 times is the most that gzip can do. */
static inline uint64_t unpack_limit(uint64_t packed_bytes)
{
	return (UINT64_C(1) << 30) + packed_bytes * 1032;
}
