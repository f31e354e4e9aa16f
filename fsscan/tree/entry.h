/* One name in a tree. Its path, kind and content make up its document; metadata is kept apart. */
#pragma once

#include "base/digest.h"
#include "fsscan/tree/meta.h"

/* The numbers travel on the wire. */
enum entry_kind {
	ENTRY_FILE = 0,
	ENTRY_FOLDER = 1,
	ENTRY_SYMLINK = 2,
	ENTRY_HARD_LINK = 3, /* another name for an earlier entry; it has no metadata of its own */
	ENTRY_FIFO = 4,
	ENTRY_SOCKET = 5,
	ENTRY_CHAR_DEVICE = 6,
	ENTRY_BLOCK_DEVICE = 7,
	ENTRY_SKIPPED = 8, /* could not be read: a copy of it stays as it is, with all below */
	ENTRY_KIND_COUNT
};

enum entry_flag {
	/* These two travel on the wire. */
	ENTRY_SPARSE = 1 << 0,
	ENTRY_UNLISTED = 1 << 1, /* a folder whose contents are left alone */

	ENTRY_UNREAD = 1 << 2,     /* a file whose digest is not known yet */
	ENTRY_UNREADABLE = 1 << 3, /* in a destination: it cannot be known */
	ENTRY_SHARED = 1 << 4,     /* its inode has other names */
	ENTRY_MOUNT = 1 << 5,      /* a folder on another file system than its parent */
	ENTRY_HIDES = 1 << 6,      /* a folder that holds more than the tree shows */
	ENTRY_EXCLUDED = 1 << 7,   /* listed only to be deleted, and never read */
	ENTRY_LEFTOVER = 1 << 8,   /* a temporary file of an earlier run */
	ENTRY_STORED = 1 << 9,     /* its content is in a store, at `locator` */
	ENTRY_STABLE = 1 << 10,    /* any later write will change its `stamp` */
	ENTRY_AGED = 1 << 11,      /* its last write has long since reached the disk */
	ENTRY_IGNORED = 1 << 12, /* in a destination: it is kept from deletion, with all below it */

	/* What an ENTRY_SKIPPED was seen to be. A file then has its size, and both their time. */
	ENTRY_SKIPPED_FILE = 1 << 13,
	ENTRY_SKIPPED_FOLDER = 1 << 14,

	/* Its digest is borrowed from a file that has only its size and time in common with it. */
	ENTRY_PRESUMED = 1 << 15,
	/* In a goal: the sender has listed it; and its content follows unasked. */
	ENTRY_LISTED = 1 << 16,
	ENTRY_ARRIVING = 1 << 17,
	/* In a part of a goal: a folder below which files change that the part leaves out. */
	ENTRY_PARTLY_SHOWN = 1 << 18,

	/* In a destination: it is no part of the tree, but new entries may draw on it. */
	ENTRY_REFERENCE = 1 << 19,
	ENTRY_DEPENDENT = 1 << 20, /* in a destination: it is deleted only along with its folder */
	ENTRY_TIMELESS = 1 << 21,  /* its time is neither compared nor kept */
	ENTRY_BARE = 1 << 22,      /* nor is any other metadata */
	/* An ENTRY_SKIPPED that the user does not want. `locator` is its kind, and it has its size.
	 */
	ENTRY_DECLINED = 1 << 23,

	/* In a list of amendments to a tree: an ENTRY_SKIPPED that stands for no entry at all. */
	ENTRY_ABSENT = 1 << 24,
};

struct entry {
	const char *path; /* from the root, which is ""; no leading or trailing slash */
	union {
		struct digest digest; /* of a file's content */
		const char *target;   /* of a symlink or a hard link */
	};
	uint64_t size; /* of a file; a device's major << 32 | minor; else 0 */
	union {
		uint64_t stamp;   /* on disk: a hash of its inode, size and times */
		uint64_t locator; /* in a store: whatever the store likes */
	};
	struct meta meta;
	uint32_t flags;
	uint8_t kind;
};

static inline bool entry_has_target(const struct entry *entry)
{
	return entry->kind == ENTRY_SYMLINK || entry->kind == ENTRY_HARD_LINK;
}

static inline bool entry_is_device(const struct entry *entry)
{
	return entry->kind == ENTRY_CHAR_DEVICE || entry->kind == ENTRY_BLOCK_DEVICE;
}

/* Each of these takes NULL too. */
static inline bool entry_is_file(const struct entry *entry)
{
	return entry && entry->kind == ENTRY_FILE;
}

static inline bool entry_is_folder(const struct entry *entry)
{
	return entry && entry->kind == ENTRY_FOLDER;
}

/* One that could not be read may be a folder too. */
static inline bool entry_may_be_folder(const struct entry *entry)
{
	return entry && (entry->kind == ENTRY_FOLDER || entry->flags & ENTRY_SKIPPED_FOLDER);
}

/* Of the kind and the content, without the path. With `quick`, a file's size and whole seconds
 * stand in for its content; without it, the file must have been read. */
struct checksum entry_content_checksum(const struct entry *entry, bool quick);

/* Never true of a file that has not been read. */
bool entry_same_content(const struct entry *a, const struct entry *b);

/* The size that a listing shows: a file's, or the length of a symlink's target. */
uint64_t entry_apparent_bytes(const struct entry *entry);

static inline bool entry_has_meta(const struct entry *entry)
{
	return entry->kind != ENTRY_HARD_LINK && entry->kind != ENTRY_SKIPPED;
}

/* Those of the `meta_part`s that count for this entry. */
unsigned entry_meta_parts(const struct entry *entry);
