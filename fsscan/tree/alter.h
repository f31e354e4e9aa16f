/* What the user wants made of a source's entries: other metadata, or no copy at all. */
#pragma once

#include <pthread.h>

#include "base/keys.h"
#include "fsscan/filter.h"
#include "fsscan/tree/accounts.h"
#include "fsscan/tree/index.h"

/* The numbers travel on the wire. */
enum alteration {
	ALTER_NO_SYMLINKS = 1 << 0,
	ALTER_NO_UNSAFE_SYMLINKS = 1 << 1,
	ALTER_NO_DEVICES = 1 << 2,
	ALTER_NO_SPECIALS = 1 << 3,
	ALTER_MOST_BYTES = 1 << 4, /* `most_bytes` holds */
	ALTER_NO_EMPTY_FOLDERS = 1 << 5,
	ALTER_NO_MOUNTS = 1 << 6,
	ALTER_NO_FOLDER_TIMES = 1 << 7,
	ALTER_NO_SYMLINK_TIMES = 1 << 8,
	ALTER_BARE_WAYS = 1 << 9, /* the folders on the way to picks have no metadata */
	ALTER_SPARSE = 1 << 10,   /* long runs of zeros become holes */
	ALTER_FOLLOW_FOLDER_LINKS = 1 << 11,
	ALTER_FOLLOW_UNSAFE_LINKS = 1 << 12,
	ALL_ALTERATIONS = (1 << 13) - 1,
};

/* A zeroed one alters nothing. Each text is NULL or valid. */
struct alterations {
	uint32_t flags;
	uint64_t least_bytes, most_bytes; /* of the files that are copied */
	const char *chmod;
	const char *id_rules[ID_KIND_COUNT];
};

/* Safe from many threads at once. A zeroed one can be freed. */
struct alterer {
	struct alterations asked;
	const struct filter *filter; /* may be NULL */
	uint32_t umask;
	bool uses_names;    /* of accounts, to match rules */
	bool has_bare_root; /* it is only where the picks go */

	pthread_mutex_t lock;
	struct keys
		known_ids[ID_KIND_COUNT]; /* sorted; each is an id, and below it what it becomes */
	char *room;
};

void alterer_free(struct alterer *alterer);

/* Sets or clears ENTRY_TIMELESS and ENTRY_BARE. Both ends do so, for all entries. */
void alter_flags(const struct alterer *alterer, struct entry *entry);

/* These are for a source. The first sets the flags too. The second may make it ENTRY_DECLINED. */
DR_MUST_CHECK dr_status alter_meta(struct alterer *alterer, struct entry *entry);
void alter_kind(const struct alterer *alterer, struct entry *entry);

/* Drops the folders that are not wanted. */
DR_MUST_CHECK dr_status alter_folders(const struct alterer *alterer, struct tree_index *index);

/* What an entry is on disk, though it was declined. */
static inline enum entry_kind entry_true_kind(const struct entry *entry)
{
	return entry->flags & ENTRY_DECLINED ? (enum entry_kind)entry->locator : entry->kind;
}
