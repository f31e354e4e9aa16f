/* An entry's metadata. */
#pragma once

#include "base/arena.h"
#include "base/hash.h"

enum meta_part {
	META_TIME = 1 << 0,
	META_MODE = 1 << 1,
	META_OWNER = 1 << 2,
	META_GROUP = 1 << 3,
	META_XATTRS = 1 << 4,
	META_ACLS = 1 << 5,
	META_ALL = (1 << 6) - 1,
};

enum {
	NS_PER_S = 1000000000,
	META_MODE_BITS = 07777,
	XATTRS_MOST_BYTES = 1 << 20,
	XATTR_MOST_NAME_BYTES = 255,
};

/* Extended attributes, ACLs among them: a text and a sized value each, sorted by name. */
struct xattrs {
	uint32_t size;
	uint8_t bytes[];
} __attribute__((packed));

struct meta {
	int64_t time_s;
	uint32_t time_ns;
	uint32_t mode; /* without the type */
	uint32_t uid, gid;
	const struct xattrs *xattrs; /* NULL for none */
};

/* Those of `parts` in which the two differ. */
unsigned meta_differences(const struct meta *a, const struct meta *b, unsigned parts);

bool meta_is_newer(const struct meta *a, const struct meta *b);

/* Rounds the time down, as a file system does that keeps it in steps of up to 2 s. */
void meta_round_time(struct meta *meta, uint32_t step_ns);

uint64_t meta_hash(const struct meta *meta, unsigned parts, uint64_t seed);

struct xattr {
	char name[XATTR_MOST_NAME_BYTES + 1];
	struct cursor value;
};

/* `xattrs` may be NULL. */
struct cursor xattrs_walk(const struct xattrs *xattrs);

/* False after the last attribute, or if the cursor fails. */
bool xattrs_next(struct cursor *walk, struct xattr *xattr);

/* META_ACLS or META_XATTRS. */
unsigned xattr_part(const char *name);

/* Copies a list into `arena`. DR_MALFORMED if it is none. */
DR_MUST_CHECK dr_status xattrs_copy(struct cursor list, struct arena *arena,
                                    const struct xattrs **xattrs);
