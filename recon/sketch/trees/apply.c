#include <inttypes.h>
#include <string.h>

#include "recon/common/tracker.h"
#include "recon/sketch/trees/entries.h"
#include "recon/sketch/trees/supply.h"
#include "recon/sketch/trees/trees.h"
#include "recon/update/update.h"

struct applying {
	const struct sketch_file *sketch;
	const char *path;
	struct endpoint_options options;
	struct tracker tracker;
	struct dr_error *error;

	struct endpoint replica;
	struct tree tree;
	struct tree_documents held;
	struct recovery recovery;
	struct tree gained; /* in the order of the recovery's documents */
	struct goal goal;
	struct update *update;
};

static void applying_free(struct applying *run)
{
	update_free(&run->update);
	goal_free(&run->goal);
	tree_free(&run->gained);
	recovery_free(&run->recovery);
	tree_documents_free(&run->held);
	tree_free(&run->tree);
	endpoint_free(&run->replica);
}

static dr_status open_replica(struct applying *run, bool create)
{
	run->replica = endpoint_at(run->path, &run->options, run->tracker.host,
	                           tracker_callbacks(&run->tracker));
	dr_status status = endpoint_open_destination(&run->replica, run->sketch->file_name, 0,
	                                             create, run->error);
	return status == DR_OK ? endpoint_scan_unpacked(&run->replica, &run->tree, run->error)
	                       : status;
}

static dr_status explain(const struct applying *run, dr_status status)
{
	const struct sketch_budget *budget = &run->sketch->head.budget;
	if (status == DR_MALFORMED)
		return envelope_fail_body(&sketch_envelope, run->sketch->path, run->error);
	if (status != DR_MISFIT)
		return status;
	return dr_fail(run->error, status, run->replica.path,
	               "differs by more than the sketch covers (%" PRIu64 " edits, %" PRIu64
	               " new bytes), so nothing was changed; get a sketch with more --edits and "
	               "--new-bytes or one made --for this replica, or use 'drecon pull'",
	               budget->edits, budget->new_bytes);
}

static dr_status decode(struct applying *run)
{
	tracker_enter(&run->tracker, RECON_MATCHING, 0, tree_file_bytes(&run->tree));
	recovery_init(&run->recovery, endpoint_temp_folder(&run->replica), run->error);
	run->recovery.callbacks = run->replica.callbacks;
	dr_status status = tree_documents_init(&run->held, &run->tree, run->sketch->has_modes,
	                                       run->replica.callbacks, run->error);
	if (status == DR_OK)
		status = sketch_recover(run->sketch->message, &run->held.documents, &run->recovery);
	if (status == DR_OK)
		status = documents_to_entries(&run->recovery.gained, &run->gained, NULL, NULL);
	return explain(run, status);
}

static int compare_paths(const void *a, const void *b)
{
	return path_compare((*(const struct entry *const *)a)->path,
	                    (*(const struct entry *const *)b)->path);
}

/* Fills in what the sketch does not say. A file that has holes here keeps having them. */
static void complete(const struct applying *run, struct entry *entry)
{
	const struct tree *held = &run->tree;
	size_t old = tree_find(held, entry->path);
	if (old != TREE_NOT_FOUND && entry_is_file(entry))
		entry->flags |= held->entries.items[old].flags & ENTRY_SPARSE;
	if (!run->sketch->has_modes)
		entry->meta.mode = entry_is_folder(entry) ? 0777 : 0666; /* less the umask */
}

static dr_status set_goal(struct applying *run)
{
	if (!vec_reserve(&run->goal.entries, run->held.entries.count + run->gained.entries.count))
		return DR_NO_MEMORY;
	for (size_t i = 0; i < run->held.entries.count; i++)
		if (run->recovery.kept[i])
			run->goal.entries.items[run->goal.entries.count++] =
				&run->tree.entries.items[run->held.entries.items[i]];
	for (size_t i = 0; i < run->gained.entries.count; i++) {
		complete(run, &run->gained.entries.items[i]);
		run->goal.entries.items[run->goal.entries.count++] = &run->gained.entries.items[i];
	}
	vec_sort(&run->goal.entries, compare_paths);
	return DR_OK;
}

static void report_change(void *context, const struct recon_change *change)
{
	const struct recon_host *host = ((struct applying *)context)->tracker.host;
	if (host->changed)
		host->changed(host->context, change);
}

static void close_files(void *context)
{
	reader_close(&((struct applying *)context)->held.reader);
}

/* A replica that is missing is made only once the sketch is known to fit. */
static dr_status plan(struct applying *run)
{
	struct update_options options = {
		.meta_parts = run->sketch->has_modes ? META_MODE : 0,
		.context = run,
		.changed = report_change,
		.close_files = close_files,
	};
	dr_status status = set_goal(run);
	if (status == DR_OK && run->replica.root.fd < 0 && !(run->options.flags & RECON_DRY_RUN)) {
		endpoint_free(&run->replica);
		status = open_replica(run, true);
	}
	if (status == DR_OK)
		status = update_plan(&run->replica, &run->tree, &run->goal, &options, run->error,
		                     &run->update);
	return status;
}

static dr_status carry_out(struct applying *run)
{
	tracker_enter(&run->tracker, RECON_COMMITTING, 0, tree_file_bytes(&run->gained));
	struct supply supply = { run->update,           &run->replica, &run->held,
		                 &run->recovery.gained, &run->gained,  run->error };
	dr_status status = supply_update(&supply);
	return status == DR_OK ? update_finish(run->update) : status;
}

static void count(const struct applying *run, struct recon_stats *stats)
{
	struct update_stats done = update_stats(run->update);
	memcpy(stats->actions, done.actions, sizeof(stats->actions));
	stats->failed = done.failed;
	stats->entries = run->goal.entries.count;
	for (size_t i = 0; i < run->goal.entries.count; i++)
		stats->tree_bytes += entry_is_file(run->goal.entries.items[i])
		                             ? run->goal.entries.items[i]->size
		                             : 0;
}

dr_status sketch_apply(const struct sketch_file *sketch, const char *path,
                       const struct endpoint_options *options, const struct recon_host *host,
                       struct recon_stats *stats, struct dr_error *error)
{
	DR_AUTO(applying_free)
	struct applying run = { sketch, path, *options,
		                tracker_for(host, (struct progress_callbacks){ 0 }),
		                .error = error };
	run.options.filter = sketch->filter;
	*stats = (struct recon_stats){ 0 };
	dr_status status = open_replica(&run, false);
	if (status == DR_OK)
		status = decode(&run);
	if (status == DR_OK)
		status = plan(&run);
	if (status != DR_OK)
		return status;

	status = carry_out(&run);
	update_abandon(run.update, false);
	count(&run, stats);
	if (status == DR_OK && stats->failed)
		return dr_fail(error, DR_PARTIAL, NULL,
		               "%" PRIu64
		               " entries could not be updated; mend them, and apply again",
		               stats->failed);
	return status;
}
