#include "recon/basis/basis.h"

#include "recon/sync/documents.h"

void basis_free(struct basis *basis)
{
	if (basis->endpoint.request)
		endpoint_free(&basis->endpoint);
	vec_free(&basis->keys);
}

dr_status basis_open(struct basis *basis, struct session *session, const struct endpoint *source)
{
	if (!session_has(session, RECON_BASIS))
		return DR_OK;
	const char *name = session->request.basis;
	struct stat info;
	bool on_disk = !session->request.deployment && stat(name, &info) == 0;
	bool is_commit = !on_disk && session->request.source.revision;
	bool is_archive = on_disk && !S_ISDIR(info.st_mode) && !endpoint_file_name(source);

	basis->request = session->request;
	basis->request.flags &= ~(uint32_t)RECON_GITIGNORE; /* the source's ignore files count */
	basis->request.source.revision = is_commit ? name : NULL;
	basis->request.source.unpack = is_archive;

	/* What is wrong with an entry of the basis only costs bytes. */
	struct progress_callbacks callbacks = session_callbacks(session);
	callbacks.warned = NULL;
	basis->endpoint = endpoint_at(is_commit ? source->path : name, &basis->request,
	                              session->host, callbacks);
	return endpoint_open_source(&basis->endpoint, session->error);
}

dr_status basis_scan(struct basis *basis, struct session *session)
{
	if (!session_has(session, RECON_BASIS))
		return DR_OK;
	const struct tree *tree = &basis->endpoint.tree;
	dr_status status = endpoint_scan(&basis->endpoint, session->error);
	for (size_t i = 0; status == DR_OK && i < tree->entries.count; i++) {
		const struct entry *entry = &tree->entries.items[i];
		if (!vec_push(&basis->keys, document_of(session, entry->path, entry).key))
			status = DR_NO_MEMORY;
	}
	return status;
}

uint64_t basis_sum(const struct keys *keys)
{
	uint64_t sum = keys->count;
	for (size_t i = 0; i < keys->count; i++)
		sum += hash_mix(keys->items[i]);
	return sum;
}

dr_status basis_offer(const struct basis *basis, struct difference *difference)
{
	DR_AUTO(buf_free) struct buf list = { 0 };
	DR_AUTO(offer_free) struct offer offer = { .keys = &basis->keys };
	dr_status status = offer_put(&offer, basis->keys.count, &list); /* so many make it a list */
	struct cursor in = cursor_over(list.data, list.size);
	return status == DR_OK ? difference_take(difference, &in) : status;
}
