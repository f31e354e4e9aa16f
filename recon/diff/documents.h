/* The keys by which two ends compare their entries, and the digests of whole trees. All are salted
 * with the run's seed, so that a collision does not recur. Both ends derive them, so they are
 * frozen. */
#pragma once

#include "base/keys.h"
#include "iblt/estimator.h"
#include "recon/update/endpoint.h"

/* All that keys and digests depend on. Both sides have the same. */
struct keying {
	uint64_t seed;
	uint32_t flags, manner; /* of the request */
};

static inline bool keying_is_quick(const struct keying *keying)
{
	return keying->flags & RECON_QUICK;
}

/* A key is a hash of the path, then a shorter one of the content. So the sender can tell which
 * outdated document has a wanted one's path, and whether the receiver has its content somewhere. */
enum {
	KEY_CONTENT_BITS = 28,
	KEY_PATH_BITS = 64 - KEY_CONTENT_BITS,
};

static inline uint64_t key_content(uint64_t key)
{
	return key & ((UINT64_C(1) << KEY_CONTENT_BITS) - 1);
}

#define NO_TWIN SIZE_MAX

/* The place among the sorted keys of one with the path of `key`, or NO_TWIN. */
size_t keys_find_twin(const struct keys *sorted, uint64_t key);

struct document {
	struct checksum digest;
	uint64_t key;
	uint64_t path_hash;
};

/* Of an entry's kind and content; under --quick, of what stands in for a file's content. */
struct checksum document_content(const struct keying *keying, const struct entry *entry);

/* `path` need not be the entry's own. */
struct document document_of(const struct keying *keying, const char *path,
                            const struct entry *entry);

/* The key of an entry's metadata, which must be in the sender's terms. */
uint64_t document_meta_key(uint64_t path_hash, const struct entry *entry, const struct meta *meta,
                           unsigned parts);

uint64_t document_path_hash(const struct keying *keying, const char *path);

/* A tree's digest is the sum of its documents', so order does not matter. */
static inline void digest_add(struct checksum *sum, struct checksum digest)
{
	sum->low += digest.low;
	sum->high += digest.high;
}

/* Changes the sum for an entry that has taken the place of another. */
void digest_replace(struct checksum *sum, const struct keying *keying, const struct entry *before,
                    const struct entry *after);

/* What the sender opens with. A zeroed one is that of no entries. */
struct summary {
	struct checksum digest; /* of documents, and of the metadata that any receiver keeps */
	uint64_t owners;        /* of the metadata that only root keeps */
	uint32_t layout;        /* of the folders' paths */
	uint64_t guess; /* with RECON_BASIS only: the offer_guess_sum() of the keys it expects */
	struct estimator keys;
	struct estimator paths; /* with RECON_ESTIMATE only */
};

/* Returns the document's key. `meta` is as for document_meta_key(). */
uint64_t summary_add(struct summary *summary, const struct keying *keying,
                     const struct entry *entry, const struct meta *meta);

void summary_put(const struct summary *summary, const struct keying *keying, struct buf *out);
void summary_get(struct summary *summary, const struct keying *keying, struct cursor *in);
