#include "recon/session/methods.h"

static struct method_run method_run_for(struct run *run, const struct endpoint *endpoint,
                                        const struct tree *tree)
{
	return (struct method_run){
		.wire = run->wire,
		.tree = tree,
		.seed = run->keying.seed,
		.threads = endpoint->scan.threads,
		.temp_folder = endpoint_temp_folder(endpoint),
		.callbacks = endpoint->callbacks,
		.error = run->error,
	};
}

/* A method works on the whole tree, unpacked, and its messages hold XXH3 digests. Under another
 * hash, the default protocol then finds what XXH3 could not tell apart. */
static dr_status run_either_end(struct run *run, const struct method *method,
                                const struct endpoint *endpoint, const struct tree_index *index,
                                struct method_result *result)
{
	DR_AUTO(tree_free) struct tree unpacked = index_empty_part(index);
	run_enter_phase(run, RECON_MATCHING);
	dr_status status = index_extract(index, NULL, &unpacked);
	struct tree tree = unpacked;
	tree.store = index->contents.store;
	if (status == DR_OK)
		status = endpoint_rehash(endpoint, &tree, DIGEST_XXH3, run->error);
	if (status != DR_OK)
		return status;
	struct method_run talk = method_run_for(run, endpoint, &tree);
	return result ? method->receive(&talk, result) : method->send(&talk);
}

dr_status methods_send(struct run *run, const struct method *method,
                       const struct endpoint *endpoint, const struct tree_index *tree)
{
	return run_either_end(run, method, endpoint, tree, NULL);
}

static dr_status add_recovered(struct view *view, struct entry entry)
{
	/* A method does not tell of holes. Only an old version without any speaks against them. */
	struct entry copy;
	const struct entry *old = index_entry_at(view->tree, entry.path, &copy);
	if (entry_is_file(&entry) && (!entry_is_file(old) || old->flags & ENTRY_SPARSE))
		entry.flags |= ENTRY_SPARSE;
	entry.meta = (struct meta){ .mode = entry_is_folder(&entry) ? 0777 : 0666 };
	return view_add(view, &entry, NO_POSITION);
}

dr_status methods_receive(struct run *run, const struct method *method,
                          const struct endpoint *endpoint, struct view *view,
                          struct tree *recovered)
{
	struct method_result result = { 0 };
	dr_status status = wire_send(run->wire, MESSAGE_DIFFERENT, NULL);
	if (status == DR_OK)
		status = run_either_end(run, method, endpoint, view->tree, &result);
	for (size_t i = 0; i < result.outdated.count; i++)
		view_hide(view, result.outdated.items[i]);
	vec_free(&result.outdated);

	*recovered = result.recovered;
	if (status == DR_OK)
		status = endpoint_rehash(endpoint, recovered, endpoint->scan.hash, run->error);
	if (status == DR_OK)
		status = tree_sort(recovered);
	for (size_t i = 0; status == DR_OK && i < recovered->entries.count; i++)
		status = add_recovered(view, recovered->entries.items[i]);
	view_tidy(view);
	return status;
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

dr_status methods_talk(struct run *run, method_talk *talk, void *context)
{
	run->options.flags |= RECON_QUICK | RECON_NO_CACHE;
	DR_AUTO(endpoint_free) struct endpoint endpoint = run_endpoint(run);
	DR_AUTO(tree_free) struct tree tree = { 0 };
	dr_status status = endpoint_open_source(&endpoint, run->error);
	if (status == DR_OK && endpoint_file_name(&endpoint))
		status = endpoint_scan_unpacked(&endpoint, &tree, run->error);
	if (status != DR_OK)
		return status;
	if (!tree.entries.count || !entry_is_file(tree.entries.items))
		return dr_fail(run->error, DR_UNUSABLE, run->path, "is not a file");

	struct method_run method_run = method_run_for(run, &endpoint, &tree);
	status = talk(&method_run, context);
	return status == DR_OK ? wire_flush(run->wire) : status;
}
