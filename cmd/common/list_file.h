/* Lists of patterns or paths, as people and their editors save them. */
#pragma once

#include "base/buf.h"
#include "cmd/common/streams.h"

/* Set the first four fields, and zero the rest. */
struct list_file {
	const char *name;  /* "-" is standard input */
	bool nul_ended;    /* entries end with NUL and are taken exactly; else they are lines */
	bool has_comments; /* even if entries end with NUL */
	struct kept_streams *kept; /* may be NULL */
	size_t line;               /* of the entry last given, from 1 */
	struct buf text;
	size_t offset;
};

void list_file_free(struct list_file *list);

/* Reads the named file. One that cannot be read or decoded is DR_USAGE. */
DR_MUST_CHECK dr_status list_file_read(struct list_file *list, struct dr_error *error);

/* The same for contents in memory. UTF-16 with a byte-order mark becomes UTF-8. Other bytes stay as
 * they are, since file names have no encoding. */
DR_MUST_CHECK dr_status list_file_decode(struct list_file *list, const void *data, size_t bytes,
                                         struct dr_error *error);

/* The next entry, or NULL. Lines end with LF, CRLF or CR. Blank ones are passed over, and so are
 * comments, which start with '#' or ';'. */
const char *list_file_next(struct list_file *list);

/* Why a line, which is taken as it stands, may not match what its author meant. NULL if it looks
 * sound. */
const char *list_file_doubt(const char *line);
