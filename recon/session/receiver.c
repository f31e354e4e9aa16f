/* The receiver's side of a run, from top to bottom. */
#include "recon/session/receiver.h"

#include <string.h>
#include <sys/param.h>

#include "recon/diff/folders.h"
#include "recon/session/census.h"
#include "recon/session/methods.h"
#include "recon/session/reach.h"
#include "recon/wire/packed.h"

enum {
	/* Below this many outdated documents, a round for folders cannot pay. */
	LEAST_FOLDER_GAIN = 8,
	/* The first round takes only folders that hold such a share of the difference, so that
	 * those inside a large renamed one cost nothing. */
	LARGE_FOLDER_SHARE = 32,
	SMALL_FOLDER_ENTRIES = 3,
	LEAST_SECOND_ROUND_GAIN = 256, /* and of a first, for a version that the sender remembers */
};

void destination_free(struct destination *destination)
{
	comparison_free(&destination->comparison);
	view_free(&destination->view);
	tree_free(&destination->recovered);
	tree_index_free(&destination->tree);
	endpoint_free(&destination->endpoint);
}

static dr_status take_ignores(struct run *run, struct cursor *in)
{
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor ignores;
	dr_status status = precedent_get(&run->wire->rules, in, &room, &ignores);
	if (status == DR_OK)
		status = filter_get_ignores(run->options.filter, &ignores);
	return status == DR_OK ? cursor_finish(&ignores) : status;
}

/* `name` gets that of a source that is a single file, or "". */
static dr_status take_source(struct run *run, struct destination *destination,
                             const struct receiver_hooks *hooks,
                             char name[PATH_MOST_NAME_BYTES + 1])
{
	struct cursor in;
	dr_status status = wire_expect(run->wire, MESSAGE_SOURCE, &in);
	if (status != DR_OK)
		return status;
	cursor_copy_text(&in, name, PATH_MOST_NAME_BYTES + 1);
	destination->source_id = cursor_fixed(&in, WIRE_ROOT_ID_BYTES);
	cursor_require(&in, path_is_valid(name) && !strchr(name, '/'));
	if (run_has(run, RECON_GITIGNORE))
		status = take_ignores(run, &in);
	if (status == DR_OK && hooks->scope.get)
		status = hooks->scope.get(hooks->scope.context, &in);
	if (status == DR_OK)
		status = reach_get(run, &destination->endpoint, &in);
	return status == DR_OK ? cursor_finish(&in) : status;
}

static dr_status open_destination(struct run *run, struct destination *destination,
                                  const struct receiver_hooks *hooks, const char *name)
{
	struct endpoint *endpoint = &destination->endpoint;
	run_enter_phase(run, RECON_SCANNING);
	bool create = !run_has(run, RECON_DRY_RUN | RECON_ESTIMATE);
	dr_status status = endpoint_open_destination(endpoint, *name ? name : NULL,
	                                             destination->source_id, create, run->error);
	if (status == DR_OK && endpoint->made_folder_count)
		run_report_item(run,
		                &(struct recon_item){ ITEM_MADE_ROOT, .path = "",
		                                      .kind = endpoint->root.entered ? ENTRY_FOLDER
		                                                                     : ENTRY_FILE,
		                                      .size = endpoint->made_folder_count });
	return status == DR_OK && hooks->scope.opened
	               ? hooks->scope.opened(hooks->scope.context, &destination->endpoint,
	                                     destination->source_id)
	               : status;
}

/* Like rsync, a push still makes a destination that ends in a slash. */
static dr_status receive_nothing(struct run *run, struct destination *destination,
                                 const struct receiver_hooks *hooks)
{
	struct cursor in;
	dr_status status = wire_expect(run->wire, MESSAGE_SUMMARY, &in);
	if (status == DR_OK)
		status = census_take(run);
	if (status == DR_OK && !run->wire->is_client && !*path_name(run->path))
		status = open_destination(run, destination, hooks, "");
	run_flush_items(run);
	return status == DR_OK ? wire_send_now(run->wire, MESSAGE_DONE, NULL) : status;
}

static dr_status scan_and_compare(struct run *run, struct destination *destination,
                                  const struct receiver_hooks *hooks)
{
	dr_status status = endpoint_scan(&destination->endpoint, &destination->tree, run->error);
	if (status == DR_OK && hooks->scope.narrow)
		status = hooks->scope.narrow(hooks->scope.context, &destination->tree);
	run_enter_phase(run, RECON_COMPARING);
	if (status == DR_OK)
		status = view_init(&destination->view, &destination->tree);
	if (status == DR_OK)
		status = view_add_references(&destination->view, &destination->endpoint);
	if (status == DR_OK && manner_has(&run->options, MANNER_IGNORE_TIMES))
		view_hide_files(&destination->view);
	return status == DR_OK
	               ? comparison_init(&destination->comparison, run, &destination->endpoint,
	                                 &destination->view, hooks->method)
	               : status;
}

/* Both ends scanned one tree, but not at the same moment or in the same way. Acting on the
 * difference would undo changes to the source. */
static dr_status refuse_same_tree(struct run *run, const struct destination *destination)
{
	if (run_has(run, RECON_DRY_RUN | RECON_FORCE) || !destination->source_id ||
	    destination->source_id != root_id(&destination->endpoint.root))
		return DR_OK;
	return dr_fail(run->error, DR_UNUSABLE, run->path,
	               "the destination is the source itself; name another");
}

static dr_status finish_estimate(struct run *run, const struct comparison *comparison,
                                 bool is_equal)
{
	/* A changed document differs by two keys and no path, any other by one of each. */
	uint64_t keys = comparison_differing_keys(comparison);
	uint64_t paths = estimator_difference(&comparison->ours.paths, &comparison->theirs.paths);
	run->stats.estimated_differences =
		is_equal ? 0 : MAX((keys + MIN(paths, keys) + 1) / 2, UINT64_C(1));
	DR_AUTO(buf_free) struct buf body = { 0 };
	buf_put_varint(&body, run->stats.estimated_differences);
	return wire_send_now(run->wire, MESSAGE_DONE, &body);
}

static dr_status finish_matching(struct run *run, struct destination *destination,
                                 const struct receiver_hooks *hooks)
{
	bool has_clutter = destination->comparison.keys.count < destination->tree.count;
	dr_status status = has_clutter && run_has(run, RECON_DELETE)
	                           ? refuse_same_tree(run, destination)
	                           : DR_OK;
	return status == DR_OK ? receive_tidying(run, destination, hooks, has_clutter) : status;
}

static dr_status run_method(struct run *run, struct destination *destination,
                            const struct method *method)
{
	dr_status status = methods_receive(run, method, &destination->endpoint, &destination->view,
	                                   &destination->recovered);
	return status == DR_OK ? comparison_renew(&destination->comparison, &run->keying,
	                                          &destination->view)
	                       : status;
}

static dr_status follow_renamed_folders(struct run *run, struct view *view,
                                        struct comparison *comparison)
{
	struct folder_talk talk = { run->wire, &run->keying, view, run_callbacks(run) };
	size_t moved_count = 0;
	for (size_t round = 0, least_entries = SIZE_MAX; least_entries > SMALL_FOLDER_ENTRIES;
	     round++) {
		uint64_t differing = comparison_differing_keys(comparison);
		uint64_t outdated = (differing + comparison->ours.keys.key_count -
		                     comparison->theirs.keys.key_count) /
		                    2;
		uint64_t wanted = differing - outdated;
		if (comparison->ours.layout == comparison->theirs.layout ||
		    outdated < ((round && !moved_count) || comparison->held_version
		                        ? LEAST_SECOND_ROUND_GAIN
		                        : LEAST_FOLDER_GAIN))
			break;

		/* Keys of vanished folders are worth sending only if their files may have moved. */
		least_entries = MAX(round ? 0 : differing / LARGE_FOLDER_SHARE,
		                    (uint64_t)SMALL_FOLDER_ENTRIES);
		bool drop_vanished = wanted < outdated / 4;
		dr_status status =
			folders_follow(&talk, least_entries, drop_vanished, &moved_count);
		if (status == DR_OK && (moved_count || drop_vanished))
			status = comparison_renew(comparison, &run->keying, view);
		if (status != DR_OK)
			return status;
		/* What gets a new path needs the source's mode, even if old entries keep theirs. */
		comparison->compared_parts |= moved_count ? META_MODE : 0;
	}
	return DR_OK;
}

static dr_status receive_differences(struct run *run, struct destination *destination,
                                     const struct receiver_hooks *hooks)
{
	dr_status status = refuse_same_tree(run, destination);
	if (status == DR_OK && hooks->method)
		status = run_method(run, destination, hooks->method);
	destination->comparison.held_version = versions_find(
		&destination->comparison.their_versions, &run->keying, &destination->view);
	/* The files of a renamed folder are not listed. Without proofs they could be neither
	 * checked nor asked for. */
	if (status == DR_OK && wire_can(run->wire, CAPABILITY_PROOFS))
		status = follow_renamed_folders(run, &destination->view, &destination->comparison);
	run->wire->reports_arrivals = true;
	return status == DR_OK ? receive_update(run, destination, hooks) : status;
}

/* As in rsync, what could not be listed may be why an entry seems to have gone. */
static void heed_source_errors(struct run *run)
{
	if (!run->stats.census.has_errors || !run_has(run, RECON_DELETE) ||
	    !manner_has(&run->options, MANNER_AS_RSYNC) ||
	    manner_has(&run->options, MANNER_IGNORE_ERRORS))
		return;
	run->options.flags &= ~(uint32_t)RECON_DELETE;
	run->options.extension.manner |= MANNER_REPLACE_FOLDERS;
	run_report_item(run, &(struct recon_item){ ITEM_NO_DELETIONS, .path = "" });
}

static bool has_work_despite_match(const struct run *run)
{
	return run->options.extension.reference_count ||
	       manner_has(&run->options,
	                  MANNER_REMOVE_SOURCE | MANNER_UNCHANGED_ITEMS | MANNER_EXECUTABILITY);
}

dr_status receive_tree(struct run *run, const struct receiver_hooks *hooks)
{
	DR_AUTO(destination_free)
	struct destination destination = { .endpoint = run_endpoint(run) };
	char name[PATH_MOST_NAME_BYTES + 1];
	dr_status status = take_source(run, &destination, hooks, name);
	if (status == DR_OK && reach_is_empty(run))
		return receive_nothing(run, &destination, hooks);
	if (status == DR_OK)
		status = open_destination(run, &destination, hooks, name);
	if (status == DR_OK)
		status = scan_and_compare(run, &destination, hooks);
	if (status != DR_OK)
		return status;

	heed_source_errors(run);
	if (destination.comparison.is_unasked)
		return receive_update(run, &destination, hooks);
	bool is_equal = comparison_finds_equal(&destination.comparison, run->wire->host->is_root);
	if (run_has(run, RECON_ESTIMATE))
		return finish_estimate(run, &destination.comparison, is_equal);
	return is_equal && !has_work_despite_match(run)
	               ? finish_matching(run, &destination, hooks)
	               : receive_differences(run, &destination, hooks);
}
