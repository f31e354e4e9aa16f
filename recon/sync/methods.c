#include "recon/sync/methods.h"

#include <stdlib.h>
#include <string.h>

const struct method *methods_chosen(const struct session *session)
{
	static const struct method *const methods[RECON_PROTOCOL_COUNT] = {
		[RECON_IMS] = &ims_method,
		[RECON_CASCADE] = &cascade_method,
		[RECON_CGK] = &cgk_method,
		[RECON_SEARCH] = &search_method,
	};
	return session_has(session, RECON_DRY_RUN) ? NULL : methods[session->request.protocol];
}

static struct method_run run_for(struct session *session, const struct endpoint *endpoint,
                                 const struct tree *tree)
{
	return (struct method_run){
		.wire = &session->wire,
		.tree = tree,
		.seed = session->seed,
		.threads = endpoint->scan.threads,
		.temp_folder = endpoint_temp_folder(endpoint),
		.callbacks = endpoint->callbacks,
		.error = session->error,
	};
}

/* The methods' messages hold XXH3 digests. Under another hash they work on a copy of the entries,
 * and the default protocol then finds what XXH3 could not tell apart. */
static dr_status run_either_end(struct session *session, const struct endpoint *endpoint,
                                struct method_result *result)
{
	const struct method *method = methods_chosen(session);
	struct tree tree = endpoint->tree;
	DR_AUTO(dr_free) struct entry *copies = NULL;
	if (tree.hash != DIGEST_XXH3 && tree.entries.count) {
		copies = calloc(tree.entries.count, sizeof(*copies));
		if (!copies)
			return DR_NO_MEMORY;
		tree.entries.items =
			memcpy(copies, tree.entries.items, tree.entries.count * sizeof(*copies));
	}
	session_enter_phase(session, RECON_MATCHING, 0, 0);
	dr_status status = endpoint_rehash(endpoint, &tree, DIGEST_XXH3, session->error);
	struct method_run run = run_for(session, endpoint, &tree);
	if (status != DR_OK)
		return status;
	return result ? method->receive(&run, result) : method->send(&run);
}

dr_status methods_send(struct session *session, const struct endpoint *endpoint)
{
	return run_either_end(session, endpoint, NULL);
}

dr_status methods_receive(struct session *session, const struct endpoint *endpoint,
                          struct method_result *result)
{
	dr_status status = wire_send(&session->wire, MESSAGE_DIFFERENT, NULL);
	if (status == DR_OK)
		status = run_either_end(session, endpoint, result);
	return status == DR_OK ? endpoint_rehash(endpoint, &result->recovered, session->hash,
	                                         session->error)
	                       : status;
}

dr_status method_send(const struct method_run *run, const struct buf *message)
{
	return wire_send(run->wire, MESSAGE_METHOD, message);
}

dr_status method_flush(const struct method_run *run)
{
	return wire_flush(run->wire);
}

dr_status method_receive(const struct method_run *run, struct cursor *message)
{
	dr_status status = wire_expect(run->wire, MESSAGE_METHOD, message);
	return status == DR_OK && cursor_left(message) > METHOD_MOST_MESSAGE_BYTES ? DR_MALFORMED
	                                                                           : status;
}

dr_status methods_talk(struct session *session, method_talk *talk, void *context)
{
	const char *path = session->request.local_path;
	session->request.flags |= RECON_QUICK | RECON_NO_CACHE;
	DR_AUTO(endpoint_free)
	struct endpoint endpoint =
		endpoint_at(path, &session->request, session->host, session_callbacks(session));
	dr_status status = endpoint_open_source(&endpoint, session->error);
	if (status == DR_OK && endpoint_file_name(&endpoint))
		status = endpoint_scan(&endpoint, session->error);
	if (status != DR_OK)
		return status;
	if (!endpoint.tree.entries.count || !entry_is_file(endpoint.tree.entries.items))
		return dr_fail(session->error, DR_UNUSABLE, path, "is not a file");

	struct method_run run = run_for(session, &endpoint, &endpoint.tree);
	status = talk(&run, context);
	return status == DR_OK ? wire_flush(&session->wire) : status;
}
