/* What the user asks of the tree at one end: how it is read, and what may happen to it. */
#pragma once

#include <stdint.h>

#include "fsscan/filter.h"
#include "fsscan/tree/focus.h"
#include "recon/common/extension.h"

/* The numbers travel on the wire. */
enum recon_flag {
	RECON_PULL = 1 << 0, /* the server sends and the client receives */
	RECON_DELETE = 1 << 1,
	RECON_DRY_RUN = 1 << 2,
	RECON_REPORT_CHANGES = 1 << 3, /* call `changed`; in a push it costs bytes */
	RECON_FORCE = 1 << 4,          /* delete even if much would be lost */
	RECON_NO_CACHE = 1 << 5,
	RECON_QUICK = 1 << 6, /* files of equal size and time are taken to be equal */
	RECON_UPDATE = 1 << 7,
	RECON_IGNORE_EXISTING = 1 << 8,
	RECON_DELETE_EXCLUDED = 1 << 9,
	RECON_FOLLOW_SYMLINKS = 1 << 10,
	RECON_ONE_FILE_SYSTEM = 1 << 11,
	RECON_HARD_LINKS = 1 << 12,
	RECON_XATTRS = 1 << 13,
	RECON_ACLS = 1 << 14,
	RECON_NO_TIMES = 1 << 15,
	RECON_NO_PERMS = 1 << 16,
	RECON_NO_OWNER = 1 << 17,
	RECON_NO_GROUP = 1 << 18,
	RECON_NUMERIC_IDS = 1 << 19,
	RECON_GITIGNORE = 1 << 20,
	RECON_MAX_DELETE = 1 << 21, /* `most_deletions` holds */
	RECON_ESTIMATE = 1 << 22,   /* only fill in `estimated_differences` */
	/* These two follow from the request's fields. The first says that the sender has older
	 * versions. */
	RECON_BASIS = 1 << 23,
	RECON_DEPLOY = 1 << 24,
	RECON_SHA256 = 1 << 25, /* files' digests are SHA-256; needs version 2 at both ends */
	RECON_ALL_FLAGS = (1 << 26) - 1,
};

/* How a local source is to be read. A zeroed one is a folder or a file. */
struct recon_source {
	bool unpack; /* it is an archive, or "-" for standard input */
	unsigned strip_components;
	const char *revision; /* if not NULL, it is a git repository, and this names a commit */
};

struct endpoint_options {
	uint32_t flags;
	struct recon_source source;
	uint64_t most_deletions;
	unsigned threads;       /* 0 leaves it to the host */
	const char *backup_dir; /* absolute, or relative to the destination; may be NULL */
	struct filter *filter; /* may be NULL; with RECON_GITIGNORE, ignore files are added to it */
	struct focus *focus;   /* if not NULL, only that part of the tree is looked at */
	struct extension extension;
};

struct watch_options {
	unsigned rescan_s; /* between two scans of the whole tree; 0 leaves that to the watch */
};

static inline bool manner_has(const struct endpoint_options *options, uint32_t manners)
{
	return options->extension.manner & manners;
}

/* Whether the sender lists files without their digests, and reads only those that are asked for.
 * No renames are found then, and none would show. */
static inline bool options_list_unread(const struct endpoint_options *options)
{
	return options->flags & RECON_QUICK &&
	       (manner_has(options, MANNER_EXISTING_ONLY) ||
	        (manner_has(options, MANNER_AS_RSYNC) && options->flags & RECON_DRY_RUN));
}
