/* What the ends of a deployment say to each other. */
#include <string.h>

#include "recon/deploy/deploy.h"
#include "recon/sync/packed.h"
#include "recon/sync/records.h"

static void put_commit(const struct recon_commit *commit, struct buf *out)
{
	buf_put_text(out, commit->id);
	buf_put_text(out, commit->ref);
}

static void get_commit(struct recon_commit *commit, struct cursor *in)
{
	cursor_copy_text(in, commit->id, sizeof(commit->id));
	cursor_copy_text(in, commit->ref, sizeof(commit->ref));
	cursor_require(in, ledger_commit_is_valid(commit));
}

static bool is_reserved(const char *path)
{
	return strcmp(path, LEDGER_NAME) == 0 || path_below(path, LEDGER_NAME) ||
	       strcmp(path, LEDGER_DISTURBED_NAME) == 0 || path_below(path, LEDGER_DISTURBED_NAME);
}

dr_status deploy_put(struct session *session, const struct tree *tree, const struct tree *previous,
                     struct buf *out)
{
	if (!session_has(session, RECON_DEPLOY))
		return DR_OK;
	const struct recon_deployment *deployment = session->request.deployment;
	if (!ledger_commit_is_valid(&deployment->commit))
		return dr_fail(session->error, DR_USAGE, NULL, "'%s' is not the full name of a ref",
		               deployment->commit.ref);

	DR_AUTO(buf_free) struct buf added = { 0 };
	DR_AUTO(buf_free) struct buf last = { 0 };
	for (size_t i = 1; i < tree->entries.count; i++) {
		const char *path = tree->entries.items[i].path;
		if (is_reserved(path))
			return dr_fail(session->error, DR_UNUSABLE, path,
			               "the commit has this name, which drecon needs for itself; "
			               "remove it with 'git rm'");
		if (tree_find(previous, path) == TREE_NOT_FOUND)
			record_put_path(&last, path, &added);
	}
	put_commit(&deployment->commit, out);
	buf_put_text(out, deployment->previous);
	packed_put(out, &added);
	return wire_await_greeting(&session->wire);
}

dr_status deploy_get(struct deploy *deploy, struct session *session, struct cursor *in)
{
	if (!session_has(session, RECON_DEPLOY))
		return DR_OK;
	get_commit(&deploy->commit, in);
	cursor_copy_text(in, deploy->previous, sizeof(deploy->previous));
	filter_start_list(session->request.filter);

	DR_AUTO(buf_free) struct buf room = { 0 };
	DR_AUTO(buf_free) struct buf last = { 0 };
	struct cursor added;
	uint64_t path_bytes = 0;
	dr_status status = packed_get(in, WIRE_MOST_MESSAGE_BYTES, &room, &added);
	while (status == DR_OK && cursor_left(&added)) {
		const char *path = record_get_path(&last, &added);
		if (!path)
			return DR_NO_MEMORY;
		if (!cursor_require(&added, *path && path_is_valid(path) && !is_reserved(path)))
			return DR_MALFORMED;
		path_bytes += last.size;
		status = path_bytes < FILTER_MOST_TOTAL_PATH_BYTES
		                 ? tree_add(&deploy->scope, &(struct entry){ .path = path })
		                 : DR_LIMIT;
	}
	return status;
}

dr_status deploy_tell(struct session *session)
{
	DR_AUTO(root_free) struct root root = ROOT_NONE;
	DR_AUTO(ledger_free) struct ledger ledger = { 0 };
	DR_AUTO(buf_free) struct buf body = { 0 };
	dr_status status =
		root_open_destination(&root, session->host->root, session->request.local_path, NULL,
	                              false, session->error);
	if (status == DR_OK)
		status = ledger_load(&ledger, &root, session->error);
	if (*ledger.commit.id) {
		put_commit(&ledger.commit, &body);
		buf_put_byte(&body, ledger.commit.disturbed);
	}
	if (status == DR_OK)
		status = wire_send(&session->wire, MESSAGE_DONE, &body);
	return status == DR_OK ? wire_flush(&session->wire) : status;
}

dr_status deploy_hear(struct session *session, struct recon_commit *commit)
{
	struct cursor in;
	dr_status status = wire_expect(&session->wire, MESSAGE_DONE, &in);
	if (status == DR_OK && cursor_left(&in)) {
		get_commit(commit, &in);
		commit->disturbed = cursor_bounded(&in, 1);
	}
	return status == DR_OK ? cursor_finish(&in) : status;
}
