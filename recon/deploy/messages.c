/* What the ends of a deployment say to each other. */
#include <string.h>

#include "recon/deploy/deploy.h"
#include "recon/wire/packed.h"
#include "recon/wire/records.h"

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

static dr_status deploy_put(void *context, const struct tree_index *tree, struct buf *out)
{
	const struct deploy *deploy = context;
	const struct recon_deployment *deployment = deploy->deployment;
	const struct run *run = deploy->run;
	if (!ledger_commit_is_valid(&deployment->commit))
		return dr_fail(run->error, DR_USAGE, NULL, "'%s' is not the full name of a ref",
		               deployment->commit.ref);

	DR_AUTO(buf_free) struct buf added = { 0 };
	DR_AUTO(buf_free) struct buf last = { 0 };
	struct index_reader reader;
	struct index_reader previous;
	index_reader_init(&reader, tree);
	index_reader_init(&previous, deploy->previous_tree);
	for (size_t i = 1; i < tree->count; i++) {
		const char *path = index_read(&reader, i)->path;
		if (is_reserved(path))
			return dr_fail(run->error, DR_UNUSABLE, path,
			               "the commit has this name, which drecon needs for itself; "
			               "remove it with 'git rm'");
		if (index_find(&previous, path) == TREE_NOT_FOUND)
			record_put_path(&last, path, &added);
	}
	put_commit(&deployment->commit, out);
	buf_put_text(out, deployment->previous);
	packed_put(out, &added);
	return wire_await_greeting(run->wire);
}

void deploy_plug_into_sender(struct deploy *deploy, struct run *run,
                             const struct recon_deployment *deployment,
                             const struct tree_index *previous, struct sender_hooks *hooks)
{
	*deploy =
		(struct deploy){ .run = run, .deployment = deployment, .previous_tree = previous };
	hooks->scope = (struct scope_giver){ deploy, deploy_put };
}

dr_status deploy_get(void *context, struct cursor *in)
{
	struct deploy *deploy = context;
	get_commit(&deploy->commit, in);
	cursor_copy_text(in, deploy->previous, sizeof(deploy->previous));
	filter_start_list(deploy->run->options.filter);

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

dr_status deploy_tell(struct run *run)
{
	DR_AUTO(root_free) struct root root = ROOT_NONE;
	DR_AUTO(ledger_free) struct ledger ledger = { 0 };
	DR_AUTO(buf_free) struct buf body = { 0 };
	dr_status status = root_open_destination(&root, run->wire->host->root, run->path, NULL,
	                                         false, run->error);
	if (status == DR_OK)
		status = ledger_load(&ledger, &root, run->error);
	if (*ledger.commit.id) {
		put_commit(&ledger.commit, &body);
		buf_put_byte(&body, ledger.commit.disturbed);
	}
	return status == DR_OK ? wire_send_now(run->wire, MESSAGE_DONE, &body) : status;
}

static dr_status hear(struct run *run, struct recon_commit *commit)
{
	struct cursor in;
	dr_status status = wire_expect(run->wire, MESSAGE_DONE, &in);
	if (status == DR_OK && cursor_left(&in)) {
		get_commit(commit, &in);
		commit->disturbed = cursor_bounded(&in, 1);
	}
	return status == DR_OK ? cursor_finish(&in) : status;
}

dr_status deploy_ask(struct recon_connection *connection, const char *remote_path,
                     struct recon_commit *commit, struct recon_stats *stats, struct dr_error *error)
{
	DR_AUTO(run_free) struct run run;
	run_init(&run, &connection->wire, error);
	*commit = (struct recon_commit){ 0 };
	struct run_order order = { .remote_path = remote_path, .purpose = PURPOSE_DEPLOYED };
	dr_status status = run_ask(&run, connection, &order);
	if (status == DR_OK)
		status = hear(&run, commit);
	return run_conclude(&run, connection, status, stats);
}
