#include "recon/diff/documents.h"

#include <string.h>

#include "base/bits.h"

size_t keys_find_twin(const struct keys *sorted, uint64_t key)
{
	size_t place = keys_below(sorted, key - key_content(key));
	return place < sorted->count && (sorted->items[place] ^ key) >> KEY_CONTENT_BITS == 0
	               ? place
	               : NO_TWIN;
}

uint64_t document_path_hash(const struct keying *keying, const char *path)
{
	return hash_bytes(path, strlen(path), keying->seed);
}

struct checksum document_content(const struct keying *keying, const struct entry *entry)
{
	if (!(keying->manner & (MANNER_SIZE_ONLY | MANNER_EXACT_TIMES)))
		return entry_content_checksum(entry, keying_is_quick(keying));
	struct entry retimed = *entry;
	uint64_t exact = (uint64_t)entry->meta.time_s * NS_PER_S + entry->meta.time_ns;
	retimed.meta.time_s = keying->manner & MANNER_SIZE_ONLY ? 0 : (int64_t)exact;
	return entry_content_checksum(&retimed, keying_is_quick(keying));
}

struct document document_of(const struct keying *keying, const char *path,
                            const struct entry *entry)
{
	struct checksum content = document_content(keying, entry);
	uint64_t path_hash = document_path_hash(keying, path);
	uint64_t content_hash = hash_join(keying->seed, content.low);
	return (struct document){
		.digest = { hash_join(hash_join(path_hash, content.low), content.high),
		            hash_join(hash_join(~path_hash, content.high), content.low) },
		.key = path_hash << KEY_CONTENT_BITS | bits_low(content_hash, KEY_CONTENT_BITS),
		.path_hash = path_hash,
	};
}

void digest_replace(struct checksum *sum, const struct keying *keying, const struct entry *before,
                    const struct entry *after)
{
	struct checksum gone = document_of(keying, after->path, before).digest;
	digest_add(sum, (struct checksum){ -gone.low, -gone.high });
	digest_add(sum, document_of(keying, after->path, after).digest);
}

uint64_t document_meta_key(uint64_t path_hash, const struct entry *entry, const struct meta *meta,
                           unsigned parts)
{
	return meta_hash(meta, parts & entry_meta_parts(entry), path_hash);
}

uint64_t summary_add(struct summary *summary, const struct keying *keying,
                     const struct entry *entry, const struct meta *meta)
{
	struct document document = document_of(keying, entry->path, entry);
	digest_add(&summary->digest, document.digest);
	estimator_add(&summary->keys, document.key);
	if (keying->flags & RECON_ESTIMATE) {
		estimator_add(&summary->paths, document.path_hash);
		return document.key;
	}

	unsigned common = endpoint_meta_parts(keying->flags, false);
	unsigned owners = endpoint_meta_parts(keying->flags, true) & ~common;
	summary->digest.low += document_meta_key(document.path_hash, entry, meta, common);
	summary->owners += document_meta_key(document.path_hash, entry, meta, owners);
	summary->layout += entry_is_folder(entry) ? (uint32_t)document.path_hash : 0;
	return document.key;
}

void summary_put(const struct summary *summary, const struct keying *keying, struct buf *out)
{
	checksum_put(out, summary->digest);
	buf_put_fixed(out, summary->owners, sizeof(summary->owners));
	buf_put_fixed(out, summary->layout, sizeof(summary->layout));
	estimator_put(&summary->keys, out);
	if (keying->flags & RECON_ESTIMATE)
		estimator_put(&summary->paths, out);
	if (keying->flags & RECON_BASIS)
		buf_put_fixed(out, summary->guess, sizeof(summary->guess));
}

void summary_get(struct summary *summary, const struct keying *keying, struct cursor *in)
{
	summary->digest = checksum_get(in);
	summary->owners = cursor_fixed(in, sizeof(summary->owners));
	summary->layout = (uint32_t)cursor_fixed(in, sizeof(summary->layout));
	estimator_get(&summary->keys, in);
	cursor_require(in, summary->keys.key_count <= TREE_MOST_ENTRIES);
	if (keying->flags & RECON_ESTIMATE)
		estimator_get(&summary->paths, in);
	if (keying->flags & RECON_BASIS)
		summary->guess = cursor_fixed(in, sizeof(summary->guess));
}
