/* The sender's side of a run, from top to bottom. */
#include "recon/sync/sender.h"

#include <stdlib.h>

#include "recon/deploy/deploy.h"
#include "recon/sync/folders.h"
#include "recon/sync/groups.h"
#include "recon/sync/methods.h"
#include "recon/sync/mixup.h"
#include "recon/sync/owners.h"
#include "recon/sync/packed.h"
#include "recon/sync/seal.h"

enum {
	MOST_FOLDER_ROUNDS = 4,
	MOST_PREAMBLES = 3, /* one of each kind */
};

static void sender_free(struct sender *sender)
{
	endpoint_free(&sender->endpoint);
	vec_free(&sender->keys);
	basis_free(&sender->basis);
	difference_free(&sender->difference);
	sender_meta_free(&sender->meta);
	vec_free(&sender->files);
	vec_free(&sender->unlisted);
	vec_free(&sender->unproven);
	vec_free(&sender->newcomers);
	free(sender->attempts);
}

/* Notes an offer or a question. DR_STALLED if the message is neither. */
static dr_status take_preamble(struct sender *sender)
{
	const struct wire *wire = &sender->session->wire;
	if (sender->type == MESSAGE_META_OFFER)
		return sender_meta_take_offer(sender);
	if (sender->type == MESSAGE_LIKENESS_WANT && wire_can(wire, CAPABILITY_LIKENESSES))
		return sender_take_likeness_want(sender);
	if (sender->type == MESSAGE_PROOF_WANT && wire_can(wire, CAPABILITY_PROOFS))
		return sender_take_proof_want(sender);
	return DR_STALLED;
}

dr_status sender_await(struct sender *sender)
{
	for (unsigned count = 0; count <= MOST_PREAMBLES; count++) {
		dr_status status =
			wire_receive(&sender->session->wire, &sender->type, &sender->body);
		if (status != DR_OK)
			return status;
		status = take_preamble(sender);
		if (status != DR_OK)
			return status == DR_STALLED ? DR_OK : status;
	}
	return wire_refuse(&sender->session->wire, sender->type);
}

/* Leaves at once, so that the receiver scans while we do. */
static dr_status send_source(struct sender *sender)
{
	struct session *session = sender->session;
	const char *file_name = endpoint_file_name(&sender->endpoint);
	DR_AUTO(buf_free) struct buf body = { 0 };
	buf_put_text(&body, file_name ? file_name : "");
	buf_put_fixed(&body, root_id(&sender->endpoint.root), ROOT_ID_BYTES);
	dr_status status = DR_OK;
	if (session_has(session, RECON_GITIGNORE)) {
		DR_AUTO(buf_free) struct buf ignores = { 0 };
		filter_put_ignores(session->request.filter, &ignores);
		packed_put(&body, &ignores);
		status = wire_await_greeting(&session->wire);
	}
	if (status == DR_OK)
		status = deploy_put(session, &sender->endpoint.tree, &sender->basis.endpoint.tree,
		                    &body);
	if (status == DR_OK)
		status = wire_send(&session->wire, MESSAGE_SOURCE, &body);
	return status == DR_OK ? wire_flush(&session->wire) : status;
}

/* The receiver must not start before it knows the ignore files, nor make a destination for an
 * archive or a commit that cannot be read. */
static dr_status scan_and_introduce(struct sender *sender)
{
	struct session *session = sender->session;
	session_enter_phase(session, RECON_SCANNING, 0, 0);
	dr_status status = endpoint_open_source(&sender->endpoint, session->error);
	bool scan_first =
		session_has(session, RECON_GITIGNORE) || endpoint_is_stored(&sender->endpoint);
	if (status == DR_OK)
		status = basis_open(&sender->basis, session, &sender->endpoint);
	if (status == DR_OK && !scan_first)
		status = send_source(sender);
	if (status == DR_OK)
		status = endpoint_scan(&sender->endpoint, session->error);
	if (status == DR_OK && sender->endpoint.tree.entries.items[0].kind == ENTRY_SKIPPED)
		return dr_fail(session->error, DR_UNUSABLE, sender->endpoint.path,
		               "cannot read the source");
	if (status == DR_OK)
		status = basis_scan(&sender->basis, session);
	return status == DR_OK && scan_first ? send_source(sender) : status;
}

static dr_status send_summary(struct sender *sender)
{
	struct session *session = sender->session;
	const struct tree *tree = &sender->endpoint.tree;
	session->stats.entries = tree->entries.count;
	session->stats.tree_bytes = tree_file_bytes(tree);
	session_enter_phase(session, RECON_COMPARING, 0, 0);

	struct summary summary = { .basis = basis_sum(&sender->basis.keys) };
	if (!vec_reserve(&sender->keys, tree->entries.count))
		return DR_NO_MEMORY;
	for (size_t i = 0; i < tree->entries.count; i++) {
		const struct entry *entry = &tree->entries.items[i];
		sender->keys.items[sender->keys.count++] =
			summary_add(&summary, session, entry->path, entry, &entry->meta);
	}

	DR_AUTO(buf_free) struct buf body = { 0 };
	unsigned named = session_has(session, RECON_NUMERIC_IDS | RECON_ESTIMATE)
	                         ? 0
	                         : endpoint_meta_parts(session->request.flags, true);
	summary_put(&summary, session, &body);
	dr_status status = owners_put(tree, named, &body);
	if (status == DR_OK)
		status = seal_attach(session, tree);
	if (status == DR_OK)
		status = groups_attach(session, tree);
	if (status == DR_OK)
		status = mixup_ask(session, tree);
	if (status == DR_OK)
		status = wire_send(&session->wire, MESSAGE_SUMMARY, &body);
	if (status == DR_OK)
		status = wire_receive(&session->wire, &sender->type, &sender->body);
	return status == DR_OK ? mixup_take_answer(session) : status;
}

/* Whatever the receiver wants to do before it offers its documents. */
static dr_status take_short_cuts(struct sender *sender)
{
	struct session *session = sender->session;
	dr_status status = DR_OK;
	if (sender->type == MESSAGE_DIFFERENT && methods_chosen(session)) {
		status = methods_send(session, &sender->endpoint);
		if (status == DR_OK)
			status = wire_receive(&session->wire, &sender->type, &sender->body);
	}
	for (int round = 0;
	     status == DR_OK && sender->type == MESSAGE_FOLDER_OFFER && round < MOST_FOLDER_ROUNDS;
	     round++) {
		status = folders_describe(session, &sender->endpoint.tree, &sender->body);
		if (status == DR_OK)
			status = wire_receive(&session->wire, &sender->type, &sender->body);
	}
	return status;
}

/* Passes go on until the receiver wants no more. DR_STALLED if it asks to start again. */
static dr_status send_passes(struct sender *sender)
{
	for (unsigned pass = 0; pass < MOST_PASSES; pass++) {
		dr_status status = pass ? send_pass(sender) : send_delta(sender);
		if (status == DR_OK)
			status = send_content(sender, pass);
		if (status == DR_OK)
			status = send_evidence(sender);
		if (status == DR_OK)
			status = send_pass_end(sender);
		session_enter_phase(sender->session, RECON_COMMITTING, 0, 0);
		if (status == DR_OK)
			status = sender_await(sender);
		if (status != DR_OK || sender->type == MESSAGE_DONE)
			return status;
		if (sender->type != MESSAGE_WANT)
			break;
	}
	return sender->type == MESSAGE_OFFER ? DR_STALLED
	                                     : wire_refuse(&sender->session->wire, sender->type);
}

static dr_status send_differences(struct sender *sender)
{
	if (sender->type != MESSAGE_OFFER)
		return wire_refuse(&sender->session->wire, sender->type);
	dr_status status = send_changes(sender);
	return status == DR_OK ? send_passes(sender) : status;
}

/* The last word is the receiver's digest of what it now holds. */
static dr_status take_done(struct sender *sender, bool listed)
{
	struct session *session = sender->session;
	struct recon_stats *stats = &session->stats;
	struct cursor *in = &sender->body;
	if (!listed) {
		if (cursor_left(in))
			stats->estimated_differences = cursor_varint(in);
		if (cursor_left(in))
			stats->actions[RECON_DELETED] = cursor_varint(in);
		return cursor_finish(in);
	}

	struct checksum digest = checksum_get(in);
	bool whole = cursor_varint(in) == 0;
	for (size_t i = 0; i < RECON_ACTION_COUNT; i++)
		stats->actions[i] = cursor_varint(in);
	stats->reused_bytes = cursor_varint(in);
	if (cursor_finish(in) != DR_OK)
		return DR_MALFORMED;
	if (whole ? !checksum_equal(digest, sender->listing)
	          : session->wire.is_client && session->worst == DR_OK)
		return dr_fail(session->error, DR_MALFORMED, NULL,
		               "the far end ended with another tree than ours");
	return DR_OK;
}

dr_status send_tree(struct session *session)
{
	DR_AUTO(sender_free)
	struct sender sender = {
		.session = session,
		.endpoint = endpoint_at(session->request.local_path, &session->request,
		                        session->host, session_callbacks(session)),
		.gauge.most_bytes_per_s = session->request.most_bytes_per_s,
	};
	dr_status status = scan_and_introduce(&sender);
	if (status == DR_OK)
		status = send_summary(&sender);
	if (status != DR_OK || sender.type == MESSAGE_DONE)
		return status == DR_OK ? take_done(&sender, false) : status;

	status = take_short_cuts(&sender);
	if (status == DR_OK)
		status = send_differences(&sender);

	/* A collision of keys misled us, or the receiver cannot take files yet. It now offers no
	 * keys. */
	if (status == DR_STALLED && !session->error->status)
		status = send_differences(&sender);
	return status == DR_OK ? take_done(&sender, true) : status;
}
