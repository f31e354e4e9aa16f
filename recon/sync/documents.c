#include "recon/sync/documents.h"

#include <string.h>

#include "base/bits.h"

uint64_t document_path_hash(const struct session *session, const char *path)
{
	return hash_bytes(path, strlen(path), session->seed);
}

struct document document_of(const struct session *session, const char *path,
                            const struct entry *entry)
{
	struct checksum content = entry_content_checksum(entry, session->quick);
	uint64_t path_hash = document_path_hash(session, path);
	uint64_t content_hash = hash_join(session->seed, content.low);
	return (struct document){
		.digest = { hash_join(hash_join(path_hash, content.low), content.high),
		            hash_join(hash_join(~path_hash, content.high), content.low) },
		.key = path_hash << KEY_CONTENT_BITS | bits_low(content_hash, KEY_CONTENT_BITS),
		.path_hash = path_hash,
	};
}

uint64_t document_meta_key(uint64_t path_hash, const struct entry *entry, const struct meta *meta,
                           unsigned parts)
{
	return meta_hash(meta, parts & entry_meta_parts(entry), path_hash);
}

uint64_t summary_add(struct summary *summary, const struct session *session, const char *path,
                     const struct entry *entry, const struct meta *meta)
{
	struct document document = document_of(session, path, entry);
	digest_add(&summary->digest, document.digest);
	estimator_add(&summary->keys, document.key);
	if (session_has(session, RECON_ESTIMATE)) {
		estimator_add(&summary->paths, document.path_hash);
		return document.key;
	}

	unsigned common = endpoint_meta_parts(session->request.flags, false);
	unsigned owners = endpoint_meta_parts(session->request.flags, true) & ~common;
	summary->digest.low += document_meta_key(document.path_hash, entry, meta, common);
	summary->owners += document_meta_key(document.path_hash, entry, meta, owners);
	summary->layout += entry_is_folder(entry) ? (uint32_t)document.path_hash : 0;
	return document.key;
}

void summary_put(const struct summary *summary, const struct session *session, struct buf *out)
{
	checksum_put(out, summary->digest);
	buf_put_fixed(out, summary->owners, sizeof(summary->owners));
	buf_put_fixed(out, summary->layout, sizeof(summary->layout));
	estimator_put(&summary->keys, out);
	if (session_has(session, RECON_ESTIMATE))
		estimator_put(&summary->paths, out);
	if (session_has(session, RECON_BASIS))
		buf_put_fixed(out, summary->basis, sizeof(summary->basis));
}

void summary_get(struct summary *summary, const struct session *session, struct cursor *in)
{
	summary->digest = checksum_get(in);
	summary->owners = cursor_fixed(in, sizeof(summary->owners));
	summary->layout = (uint32_t)cursor_fixed(in, sizeof(summary->layout));
	estimator_get(&summary->keys, in);
	cursor_require(in, summary->keys.key_count <= TREE_MOST_ENTRIES);
	if (session_has(session, RECON_ESTIMATE))
		estimator_get(&summary->paths, in);
	if (session_has(session, RECON_BASIS))
		summary->basis = cursor_fixed(in, sizeof(summary->basis));
}
