/* The receiver's side of a run, from top to bottom. */
#include "recon/sync/receiver.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "recon/sync/folders.h"
#include "recon/sync/methods.h"
#include "recon/sync/packed.h"

enum {
	/* Below this many outdated documents, a round for folders cannot pay. */
	LEAST_FOLDER_GAIN = 8,
	/* The first round takes only folders that hold such a share of the difference, so that
	 * those inside a large renamed one cost nothing. */
	LARGE_FOLDER_SHARE = 32,
	SMALL_FOLDER_ENTRIES = 3,
	LEAST_SECOND_ROUND_GAIN = 256,
	/* Partial files are worth keeping for the next run once this much has arrived. */
	LEAST_RESUME_BYTES = 64 << 10,
};

static void receiver_free(struct receiver *receiver)
{
	update_free(&receiver->update);
	goal_free(&receiver->goal);
	for (size_t i = 0; i < receiver->amended.count; i++)
		free(receiver->amended.items[i]);
	vec_free(&receiver->amended);
	receiver_evidence_free(&receiver->evidence);
	vec_free(&receiver->unlisted);
	offer_free(&receiver->meta.offer);
	vec_free(&receiver->meta.keys);
	vec_free(&receiver->files);
	free(receiver->is_kept);
	tree_free(&receiver->moved);
	vec_free(&receiver->wanted);
	tree_free(&receiver->listed);
	vec_free(&receiver->keys);
	view_free(&receiver->view);
	view_free(&receiver->outdated);
	deploy_free(&receiver->deploy);
	tree_free(&receiver->recovered.recovered);
	vec_free(&receiver->recovered.outdated);
	owners_free(&receiver->owners);
	endpoint_free(&receiver->endpoint);
}

dr_status receiver_next(struct receiver *receiver)
{
	return wire_receive(&receiver->session->wire, &receiver->type, &receiver->body);
}

dr_status receiver_adopt_meta(struct receiver *receiver, struct meta *meta)
{
	struct tree *listed = &receiver->listed;
	if (!tree_strings_fit(&listed->strings, listed->entries.count + receiver->view.items.count))
		return dr_fail(receiver->session->error, DR_LIMIT, NULL,
		               "the source's paths and attributes take over %d bytes an entry",
		               TREE_ENTRY_STRING_BYTES);
	return id_map_apply_for_good(&receiver->owners.inwards, meta, &listed->strings);
}

static dr_status take_ignores(struct session *session, struct cursor *in)
{
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor ignores;
	dr_status status = packed_get(in, WIRE_MOST_MESSAGE_BYTES, &room, &ignores);
	if (status == DR_OK)
		status = filter_get_ignores(session->request.filter, &ignores);
	return status == DR_OK ? cursor_finish(&ignores) : status;
}

static dr_status open_and_scan(struct receiver *receiver)
{
	struct session *session = receiver->session;
	struct cursor in;
	dr_status status = wire_expect(&session->wire, MESSAGE_SOURCE, &in);
	if (status != DR_OK)
		return status;

	size_t length;
	char name[PATH_MOST_NAME_BYTES + 1] = "";
	const char *text = cursor_text(&in, PATH_MOST_NAME_BYTES, &length);
	memcpy(name, text, length);
	receiver->source_id = cursor_fixed(&in, ROOT_ID_BYTES);
	cursor_require(&in, path_is_valid(name) && !strchr(name, '/'));
	if (session_has(session, RECON_GITIGNORE))
		status = take_ignores(session, &in);
	if (status == DR_OK)
		status = deploy_get(&receiver->deploy, session, &in);
	if (status == DR_OK)
		status = cursor_finish(&in);

	session_enter_phase(session, RECON_SCANNING, 0, 0);
	bool create = !session_has(session, RECON_DRY_RUN | RECON_ESTIMATE);
	if (status == DR_OK)
		status = endpoint_open_destination(&receiver->endpoint, length ? name : NULL,
		                                   receiver->source_id, create, session->error);
	if (status == DR_OK)
		status = deploy_begin(&receiver->deploy, session, &receiver->endpoint,
		                      receiver->source_id);
	if (status == DR_OK)
		status = endpoint_scan(&receiver->endpoint, session->error);
	if (status == DR_OK)
		deploy_narrow(&receiver->deploy, session, &receiver->endpoint.tree);
	session_enter_phase(session, RECON_COMPARING, 0, 0);
	return status == DR_OK ? view_init(&receiver->view, &receiver->endpoint.tree) : status;
}

/* Both ends scanned one tree, but not at the same moment or in the same way. Acting on the
 * difference would undo changes to the source. */
static dr_status refuse_same_tree(const struct receiver *receiver)
{
	struct session *session = receiver->session;
	if (session_has(session, RECON_DRY_RUN | RECON_FORCE) || !receiver->source_id ||
	    receiver->source_id != root_id(&receiver->endpoint.root))
		return DR_OK;
	return dr_fail(session->error, DR_UNUSABLE, receiver->endpoint.path,
	               "the destination is the source itself; name another");
}

static dr_status commit(struct receiver *receiver)
{
	struct session *session = receiver->session;
	session_enter_phase(session, RECON_COMMITTING, 0, 0);
	session->wire.speaking = true; /* the sender waits now, so changes can leave as they come */
	dr_status status = update_finish(receiver->update);
	if (status == DR_REFUSED) {
		progress_warn(&receiver->endpoint.callbacks, session->error);
		status = DR_OK;
	}
	return status == DR_OK ? session->unsent : status;
}

static void count_changes(struct receiver *receiver)
{
	struct recon_stats *stats = &receiver->session->stats;
	struct update_stats made = update_stats(receiver->update);
	memcpy(stats->actions, made.actions, sizeof(made.actions));
	stats->reused_bytes = made.reused_bytes;
}

static dr_status send_last(struct session *session, const struct buf *body)
{
	dr_status status = wire_send(&session->wire, MESSAGE_DONE, body);
	return status == DR_OK ? wire_flush(&session->wire) : status;
}

static dr_status conclude(struct receiver *receiver, const struct buf *body)
{
	struct session *session = receiver->session;
	dr_status status =
		deploy_finish(&receiver->deploy, session, &receiver->endpoint, receiver->update);
	return status == DR_OK ? send_last(session, body) : status;
}

static dr_status finish_estimate(struct receiver *receiver)
{
	/* A changed document differs by two keys and no path, any other by one of each. */
	uint64_t keys = estimator_difference(&receiver->ours.keys, &receiver->theirs.keys);
	uint64_t paths = estimator_difference(&receiver->ours.paths, &receiver->theirs.paths);
	uint64_t *estimate = &receiver->session->stats.estimated_differences;
	*estimate = receiver_trees_match(receiver)
	                    ? 0
	                    : MAX((keys + MIN(paths, keys) + 1) / 2, UINT64_C(1));

	DR_AUTO(buf_free) struct buf body = { 0 };
	buf_put_varint(&body, *estimate);
	return send_last(receiver->session, &body);
}

/* There may still be leftovers to remove, or excluded entries. */
static dr_status finish_matching(struct receiver *receiver)
{
	struct session *session = receiver->session;
	const struct tree *tree = &receiver->endpoint.tree;
	DR_AUTO(buf_free) struct buf body = { 0 };
	for (size_t i = 0; i < receiver->view.items.count; i++) {
		const struct entry *entry = receiver->view.items.items[i].entry;
		session->stats.tree_bytes += entry_is_file(entry) ? entry->size : 0;
	}
	if (receiver->view.items.count == tree->entries.count)
		return conclude(receiver, &body);

	struct checksum digest;
	dr_status status = session_has(session, RECON_DELETE) ? refuse_same_tree(receiver) : DR_OK;
	if (status == DR_OK)
		status = receiver_set_goal(receiver, &digest, &receiver->our_seal);
	if (status == DR_OK)
		status = receiver_plan(receiver);
	if (status == DR_OK)
		status = receiver_try_guard(receiver, true);
	if (status == DR_OK)
		status = commit(receiver);
	if (status != DR_OK)
		return status;
	count_changes(receiver);
	buf_put_varint(&body, 0);
	buf_put_varint(&body, session->stats.actions[RECON_DELETED]);
	return conclude(receiver, &body);
}

static dr_status run_method(struct receiver *receiver)
{
	dr_status status =
		methods_receive(receiver->session, &receiver->endpoint, &receiver->recovered);
	if (status == DR_OK)
		status = view_take_result(&receiver->view, &receiver->endpoint.tree,
		                          &receiver->recovered);
	return status == DR_OK ? receiver_summarise(receiver) : status;
}

static dr_status follow_renamed_folders(struct receiver *receiver)
{
	size_t moved_count = 0;
	for (size_t round = 0, least_entries = SIZE_MAX; least_entries > SMALL_FOLDER_ENTRIES;
	     round++) {
		uint64_t differing =
			estimator_difference(&receiver->ours.keys, &receiver->theirs.keys);
		uint64_t outdated = (differing + receiver->ours.keys.key_count -
		                     receiver->theirs.keys.key_count) /
		                    2;
		uint64_t wanted = differing - outdated;
		if (receiver->ours.layout == receiver->theirs.layout ||
		    outdated <
		            (round && !moved_count ? LEAST_SECOND_ROUND_GAIN : LEAST_FOLDER_GAIN))
			break;

		/* Keys of vanished folders are worth sending only if their files may have moved. */
		least_entries = MAX(round ? 0 : differing / LARGE_FOLDER_SHARE,
		                    (uint64_t)SMALL_FOLDER_ENTRIES);
		dr_status status = folders_follow(receiver->session, &receiver->view, least_entries,
		                                  wanted < outdated / 4, &moved_count);
		if (status == DR_OK)
			status = receiver_summarise(receiver);
		if (status != DR_OK)
			return status;

		/* What gets a new path needs the source's mode, even if old entries keep theirs. */
		receiver->compared_parts |= moved_count ? META_MODE : 0;
	}
	return DR_OK;
}

/* Passes over the rest of the sender's turn. */
static dr_status skip_turn(struct receiver *receiver)
{
	dr_status status = DR_OK;
	while (status == DR_OK && receiver->type != MESSAGE_PROBE &&
	       receiver->type != MESSAGE_PING && receiver->type != MESSAGE_PASS_END)
		status = receiver_next(receiver);
	return status;
}

static dr_status learn_changes(struct receiver *receiver)
{
	dr_status status = refuse_same_tree(receiver);
	if (status == DR_OK && methods_chosen(receiver->session))
		status = run_method(receiver);

	/* The files of a renamed folder are not listed. Without proofs they could be neither
	 * checked nor asked for. */
	if (status == DR_OK && wire_can(&receiver->session->wire, CAPABILITY_PROOFS))
		status = follow_renamed_folders(receiver);
	if (status == DR_OK)
		status = receive_changes(receiver, false);
	if (status != DR_STALLED || receiver->session->error->status)
		return status;

	status = skip_turn(receiver);
	return status == DR_OK ? receive_changes(receiver, true) : status;
}

static dr_status send_done(struct receiver *receiver)
{
	struct session *session = receiver->session;
	DR_AUTO(buf_free) struct buf body = { 0 };
	checksum_put(&body, receiver_goal_digest(receiver));
	buf_put_varint(&body, update_stats(receiver->update).failed);
	for (size_t i = 0; i < RECON_ACTION_COUNT; i++)
		buf_put_varint(&body, session->stats.actions[i]);
	buf_put_varint(&body, session->stats.reused_bytes);
	if (session->wire.is_client && update_stats(receiver->update).failed && !session->worst)
		return dr_fail(session->error, DR_MALFORMED, NULL,
		               "the far end withheld a file, and did not say why");
	return conclude(receiver, &body);
}

static dr_status update_tree(struct receiver *receiver)
{
	dr_status status = learn_changes(receiver);
	if (status == DR_OK)
		status = receive_passes(receiver);
	if (status == DR_OK)
		status = commit(receiver);
	if (!receiver->update)
		return status;

	bool resumable = status != DR_DISK && status != DR_MALFORMED &&
	                 receiver->arrived_bytes >= LEAST_RESUME_BYTES;
	update_abandon(receiver->update, resumable);
	count_changes(receiver);
	return status == DR_OK ? send_done(receiver) : status;
}

dr_status receive_tree(struct session *session)
{
	DR_AUTO(receiver_free)
	struct receiver receiver = {
		.session = session,
		.endpoint = endpoint_at(session->request.local_path, &session->request,
		                        session->host, session_callbacks(session)),
	};
	dr_status status = open_and_scan(&receiver);
	if (status == DR_OK)
		status = receive_summary(&receiver);
	if (status != DR_OK)
		return status;
	if (session_has(session, RECON_ESTIMATE))
		return finish_estimate(&receiver);
	return receiver_trees_match(&receiver) ? finish_matching(&receiver)
	                                       : update_tree(&receiver);
}
