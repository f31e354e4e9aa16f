/* Reads an endpoint's tree: from the disk, an archive or a commit. */
#include "fsscan/archive/archive.h"
#include "fsscan/disk/digests.h"
#include "fsscan/git/commit.h"
#include "recon/update/annexes.h"
#include "recon/update/endpoint.h"

dr_status endpoint_rehash(const struct endpoint *endpoint, struct tree *tree, enum digest_kind hash,
                          struct dr_error *error)
{
	if (tree->hash == hash)
		return DR_OK;
	tree->hash = hash;
	struct digest_job job = { tree, hash, endpoint->scan.threads, &endpoint->callbacks };
	return digests_compute(&job, tree->entries.items, tree->entries.count, error);
}

static dr_status read_commit(struct endpoint *endpoint, struct tree *tree, struct dr_error *error)
{
	struct commit_source source = {
		.repository = endpoint->path,
		.revision = endpoint->options->source.revision,
		.root = &endpoint->root,
		.hash = endpoint->scan.hash,
		.cache_folder =
			endpoint->scan.flags & SCAN_REREAD ? NULL : endpoint->scan.cache_folder,
		.temp_folder = endpoint_temp_folder(endpoint),
		.filter = endpoint->scan.filter,
		.callbacks = &endpoint->callbacks,
	};
	return commit_read_tree(&source, tree, error);
}

static dr_status read_archive(struct endpoint *endpoint, struct tree *tree, struct dr_error *error)
{
	dr_status status = archive_read_tree(
		endpoint->path, endpoint->options->source.strip_components,
		endpoint_temp_folder(endpoint), &endpoint->callbacks, tree, error);
	if (status == DR_OK && endpoint->scan.filter)
		tree_apply_filter(tree, endpoint->scan.filter);
	return status == DR_OK ? endpoint_rehash(endpoint, tree, endpoint->scan.hash, error)
	                       : status;
}

static dr_status scan_stored(struct endpoint *endpoint, struct tree_index *index,
                             struct dr_error *error)
{
	DR_AUTO(tree_free) struct tree tree = { 0 };
	bool is_commit = endpoint->options->source.revision;
	dr_status status = (is_commit ? read_commit : read_archive)(endpoint, &tree, error);
	for (size_t i = 0; status == DR_OK && endpoint->scan.alterer && i < tree.entries.count;
	     i++) {
		status = alter_meta(endpoint->scan.alterer, &tree.entries.items[i]);
		alter_kind(endpoint->scan.alterer, &tree.entries.items[i]);
	}
	if (status == DR_OK && !is_commit && endpoint->scan.flags & SCAN_HARD_LINKS)
		status = tree_join_hard_links(&tree);
	return status == DR_OK ? index_adopt_tree(index, &tree) : status;
}

static dr_status scan_disk(struct endpoint *endpoint, struct tree_index *index,
                           struct dr_error *error)
{
	index->contents.root = &endpoint->root;
	index->contents.hash = endpoint->scan.hash;
	if (endpoint->root.created)
		return DR_OK;

	dr_status status = scan_tree(&endpoint->root, &endpoint->scan, index, error);
	if (status != DR_OK && error->status == status && !error->path[0]) {
		struct dr_error cause = *error;
		*error = (struct dr_error){ 0 };
		dr_fail(error, status, endpoint->path, "%s", cause.cause);
	}
	return status;
}

dr_status endpoint_scan(struct endpoint *endpoint, struct tree_index *index, struct dr_error *error)
{
	dr_status status =
		(endpoint_is_stored(endpoint) ? scan_stored : scan_disk)(endpoint, index, error);
	if (status != DR_OK || !endpoint->scan.alterer)
		return status;
	return endpoint->scan.flags & SCAN_DESTINATION
	               ? annexes_scan(endpoint, index, error)
	               : alter_folders(endpoint->scan.alterer, index);
}

dr_status endpoint_scan_unpacked(struct endpoint *endpoint, struct tree *tree,
                                 struct dr_error *error)
{
	DR_AUTO(tree_index_free) struct tree_index index = { 0 };
	dr_status status = endpoint_scan(endpoint, &index, error);
	return status == DR_OK ? index_to_tree(&index, tree) : status;
}
