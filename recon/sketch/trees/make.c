#include <stdlib.h>
#include <sys/stat.h>

#include "recon/common/tracker.h"
#include "recon/sketch/trees/entries.h"
#include "recon/sketch/trees/trees.h"
#include "recon/update/endpoint.h"

/* The source, or a sample. */
struct side {
	struct endpoint_options options;
	struct endpoint endpoint;
	struct tree tree;
	struct tree_documents view;
};

struct making {
	const struct sketch_order *order;
	struct tracker tracker;
	struct dr_error *error;
	VEC(struct side) sides; /* the source first; they never move */
	VEC(const struct documents *) samples;
};

static void making_free(struct making *making)
{
	for (size_t i = 0; i < making->sides.count; i++) {
		tree_documents_free(&making->sides.items[i].view);
		tree_free(&making->sides.items[i].tree);
		endpoint_free(&making->sides.items[i].endpoint);
	}
	vec_free(&making->sides);
	vec_free(&making->samples);
}

static struct side *add_side(struct making *making, const char *path,
                             struct endpoint_options options)
{
	struct side *side = &making->sides.items[making->sides.count++];
	*side = (struct side){ .options = options };
	side->endpoint = endpoint_at(path, &side->options, making->tracker.host,
	                             tracker_callbacks(&making->tracker));
	return side;
}

static dr_status scan_side(struct making *making, struct side *side)
{
	dr_status status = endpoint_scan_unpacked(&side->endpoint, &side->tree, making->error);
	if (status != DR_OK)
		return status;
	return tree_documents_init(&side->view, &side->tree,
	                           !(side->options.flags & RECON_NO_PERMS),
	                           side->endpoint.callbacks, making->error);
}

static dr_status read_source(struct making *making)
{
	struct side *source = add_side(making, making->order->source, making->order->options);
	dr_status status = endpoint_open_source(&source->endpoint, making->error);
	if (status == DR_OK)
		status = scan_side(making, source);
	if (status == DR_OK && source->view.documents.count < source->tree.entries.count)
		return dr_fail(making->error, DR_UNUSABLE, source->endpoint.path,
		               "a part of it cannot be read, and replicas would lose that part; "
		               "mend or exclude it");
	return status;
}

static bool is_folder(const char *path)
{
	struct stat info;
	return stat(path, &info) == 0 && S_ISDIR(info.st_mode);
}

/* A sample on disk is seen just as `apply` will see it. */
static dr_status read_sample(struct making *making, const char *name)
{
	struct endpoint_options options = making->order->options;
	const char *path = making->order->source;
	bool stored = (options.source.unpack || options.source.revision) && !is_folder(name);
	options.flags = (options.flags & (RECON_NO_CACHE | RECON_NO_PERMS)) | RECON_DRY_RUN;
	if (stored && options.source.revision)
		options.source.revision = name;
	else
		path = name;

	struct side *sample = add_side(making, path, options);
	const char *file_name = endpoint_file_name(&making->sides.items[0].endpoint);
	dr_status status = stored ? endpoint_open_source(&sample->endpoint, making->error)
	                          : endpoint_open_destination(&sample->endpoint, file_name, 0,
	                                                      false, making->error);
	if (status == DR_OK)
		status = scan_side(making, sample);
	if (status == DR_OK && !sample->tree.entries.count)
		return dr_fail(making->error, DR_UNUSABLE, name, "there is no such sample replica");
	if (status == DR_OK && !vec_push(&making->samples, &sample->view.documents))
		status = DR_NO_MEMORY;
	return status;
}

static dr_status write_file(struct making *making, struct buf *out)
{
	const struct sketch_order *order = making->order;
	const struct side *source = &making->sides.items[0];
	struct sketch_request request = {
		.method = order->method,
		.seed = order->seed,
		.budget = order->budget,
		.samples = making->samples.items,
		.sample_count = making->samples.count,
		.scratch_folder = endpoint_temp_folder(&source->endpoint),
	};
	tracker_enter(&making->tracker, RECON_MATCHING, 0,
	              order->sample_count ? 0 : tree_file_bytes(&source->tree));
	sketch_file_begin(out, !(order->options.flags & RECON_NO_PERMS),
	                  endpoint_file_name(&source->endpoint), order->options.filter);
	dr_status status = sketch_make(&source->view.documents, &request, out, making->error);
	envelope_seal(out);
	if (status == DR_OK)
		status = out->size > SKETCH_MOST_FILE_BYTES ? DR_LIMIT : buf_status(out);
	if (status != DR_LIMIT)
		return status;
	return dr_fail(making->error, status, source->endpoint.path, "%s",
	               order->method
	                       ? "the tree or the budget is too large for this method; "
	                         "lower the budget, or leave out --method"
	                       : "the sketch would exceed 1 GiB; lower the budget, or take the "
	                         "tree in parts");
}

dr_status sketch_tree(const struct sketch_order *order, const struct recon_host *host,
                      struct buf *out, struct dr_error *error)
{
	DR_AUTO(making_free)
	struct making making = { order, tracker_for(host, (struct progress_callbacks){ 0 }),
		                 .error = error };
	if (!vec_reserve(&making.sides, 1 + order->sample_count))
		return DR_NO_MEMORY;
	dr_status status = read_source(&making);
	for (size_t i = 0; status == DR_OK && i < order->sample_count; i++)
		status = read_sample(&making, order->samples[i]);
	return status == DR_OK ? write_file(&making, out) : status;
}
