/* What POSIX lacks for folders and the names in them. Every call sets errno when it fails. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The flag of open() for a descriptor that serves only to look up names and to ask for status.
 * Portable: where there is no O_SEARCH, this takes the right to read the folder. */
extern const int OS_LOOKUP_ONLY;

/* Reads one folder after another. Start with a zeroed one. */
struct os_listing {
	int fd;
	void *state;
	size_t next, end;
};

struct os_name {
	const char *text; /* valid until the next call; NULL at the end of the folder */
	enum os_name_kind {
		OS_NAME_UNKNOWN, /* only stat() can tell */
		OS_NAME_FOLDER,
		OS_NAME_SYMLINK,
		OS_NAME_OTHER,
	} kind;
};

/* Borrows `fd`, which is newly opened for reading. The names include "." and "..". */
bool os_listing_start(struct os_listing *listing, int fd);
bool os_listing_next(struct os_listing *listing, struct os_name *name);
void os_listing_free(struct os_listing *listing);

/* As renameat(). The first fails with EEXIST if the new name is taken; the second swaps two
 * entries. Both fail with ENOTSUP where that cannot be done without a race. */
bool os_rename_to_free(int from_fd, const char *from, int to_fd, const char *to);
bool os_rename_exchange(int from_fd, const char *from, int to_fd, const char *to);

/* What a process means to change in a folder. */
enum os_claim {
	OS_CLAIM_WHOLE,   /* anything; this conflicts with every other claim */
	OS_CLAIM_BELOW,   /* something in a folder further down */
	OS_CLAIM_ONE_FILE /* the file whose name has `name_hash`. Portable: as OS_CLAIM_WHOLE */
};

/* Claims the folder until `fd`, which is open for reading, is closed. False if that conflicts with
 * a claim through another descriptor. A file system without locks grants every claim. */
bool os_claim_folder(int fd, enum os_claim claim, uint64_t name_hash);
