/* The sender's side of a run, from top to bottom. */
#include "recon/session/sender.h"

#include "recon/diff/folders.h"
#include "recon/diff/groups.h"
#include "recon/diff/seal.h"
#include "recon/session/census.h"
#include "recon/session/methods.h"
#include "recon/session/mixup.h"
#include "recon/session/reach.h"
#include "recon/session/removal.h"
#include "recon/wire/packed.h"

enum {
	MOST_FOLDER_ROUNDS = 4
};

void source_free(struct source *source)
{
	vec_free(&source->keys);
	tree_index_free(&source->tree);
	endpoint_free(&source->endpoint);
}

/* Leaves at once, so that the receiver scans while we do. */
static dr_status introduce(struct run *run, const struct source *source,
                           const struct sender_hooks *hooks)
{
	const char *file_name = endpoint_file_name(&source->endpoint);
	DR_AUTO(buf_free) struct buf body = { 0 };
	buf_put_text(&body, file_name ? file_name : "");
	buf_put_fixed(&body, root_id(&source->endpoint.root), WIRE_ROOT_ID_BYTES);
	dr_status status = DR_OK;
	if (run_has(run, RECON_GITIGNORE)) {
		DR_AUTO(buf_free) struct buf ignores = { 0 };
		filter_put_ignores(run->options.filter, &ignores);
		precedent_put(&run->wire->rules, &body, &ignores);
		status = wire_await_greeting(run->wire);
	}
	if (status == DR_OK && hooks->scope.put)
		status = hooks->scope.put(hooks->scope.context, &source->tree, &body);
	if (status == DR_OK)
		status = reach_put(run, &source->endpoint, &source->tree, &body);
	if (status == DR_OK && body.size > WIRE_MOST_UNGREETED_BYTES)
		status = wire_await_greeting(run->wire);
	return status == DR_OK ? wire_send_now(run->wire, MESSAGE_SOURCE, &body) : status;
}

static dr_status scan(struct run *run, struct source *source, const struct sender_hooks *hooks)
{
	struct entry root;
	dr_status status = endpoint_scan(&source->endpoint, &source->tree, run->error);
	if (status == DR_OK && index_entry_at(&source->tree, "", &root) &&
	    entry_true_kind(&root) == ENTRY_SKIPPED)
		return dr_fail(run->error, DR_UNUSABLE, run->path, "cannot read the source");
	return status == DR_OK && hooks->guess.scan ? hooks->guess.scan(hooks->guess.context)
	                                            : status;
}

dr_status source_scan(struct run *run, struct source *source)
{
	dr_status status = endpoint_open_source(&source->endpoint, run->error);
	return status == DR_OK ? scan(run, source, &(struct sender_hooks){ 0 }) : status;
}

/* The receiver must not start before it knows the ignore files, nor make a destination for an
 * archive or a commit that cannot be read. */
static dr_status scan_and_introduce(struct run *run, struct source *source,
                                    const struct sender_hooks *hooks)
{
	run_enter_phase(run, RECON_SCANNING);
	dr_status status = endpoint_open_source(&source->endpoint, run->error);
	bool scan_first = run_has(run, RECON_GITIGNORE) || endpoint_is_stored(&source->endpoint) ||
	                  reach_needs_scan(run);
	if (status == DR_OK && hooks->guess.open)
		status = hooks->guess.open(hooks->guess.context, &source->endpoint);
	if (status == DR_OK && !scan_first)
		status = introduce(run, source, hooks);
	if (status == DR_OK)
		status = scan(run, source, hooks);
	return status == DR_OK && scan_first ? introduce(run, source, hooks) : status;
}

static dr_status put_summary(struct run *run, struct source *source, const struct keys *guess,
                             struct buf *out)
{
	const struct tree_index *tree = &source->tree;
	struct summary summary = { .guess = guess ? offer_guess_sum(guess) : 0 };
	if (!vec_reserve(&source->keys, tree->count))
		return DR_NO_MEMORY;
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0; i < tree->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		source->keys.items[source->keys.count++] =
			summary_add(&summary, &run->keying, entry, &entry->meta);
	}
	summary_put(&summary, &run->keying, out);
	unsigned named = run_has(run, RECON_NUMERIC_IDS | RECON_ESTIMATE)
	                         ? 0
	                         : endpoint_meta_parts(run->options.flags, true);
	return owners_put(tree, named, out);
}

static dr_status send_summary(struct run *run, struct source *source,
                              const struct sender_hooks *hooks)
{
	const struct tree_index *tree = &source->tree;
	run->stats.entries = tree->count;
	run->stats.tree_bytes = tree->file_bytes;
	run_enter_phase(run, RECON_COMPARING);

	DR_AUTO(buf_free) struct buf body = { 0 };
	dr_status status = put_summary(run, source, hooks->guess.keys, &body);
	struct versions versions = { 0 };
	if (status == DR_OK && hooks->memory.list)
		status = hooks->memory.list(hooks->memory.context, tree, &versions);
	if (status == DR_OK)
		status = versions_attach(run->wire, &run->keying, &versions);
	if (status == DR_OK)
		status = seal_attach(run->wire, &run->keying, tree);
	if (status == DR_OK)
		status = groups_attach(run->wire, &run->keying, tree);
	if (status == DR_OK)
		status = mixup_ask(run, tree);
	if (status == DR_OK)
		status = census_attach(run, &source->endpoint, tree);
	if (status == DR_OK && hooks->presumed)
		status = wire_attach(run->wire, FIELD_UNASKED, NULL);

	return status == DR_OK ? wire_send(run->wire, MESSAGE_SUMMARY, &body) : status;
}

static dr_status describe_folders(struct run *run, const struct source *source,
                                  struct cursor *offer)
{
	DR_AUTO(view_free) struct view view = { 0 };
	struct folder_talk talk = { run->wire, &run->keying, &view, run_callbacks(run) };
	dr_status status = view_init(&view, &source->tree);
	return status == DR_OK ? folders_describe(&talk, offer) : status;
}

/* Whatever the receiver wants to do before it offers its documents. */
static dr_status take_short_cuts(struct run *run, const struct source *source,
                                 const struct method *method)
{
	struct cursor in;
	bool has_come = false;
	dr_status status =
		method ? wire_accept(run->wire, MESSAGE_DIFFERENT, &in, &has_come) : DR_OK;
	if (has_come)
		status = methods_send(run, method, &source->endpoint, &source->tree);
	for (int round = 0; status == DR_OK && round < MOST_FOLDER_ROUNDS; round++) {
		status = wire_accept(run->wire, MESSAGE_FOLDER_OFFER, &in, &has_come);
		if (!has_come)
			break;
		status = describe_folders(run, source, &in);
	}
	return status;
}

void delivery_free(struct delivery *delivery)
{
	delivery->run->wire->questions = (struct wire_listener){ 0 };
	difference_free(&delivery->difference);
	vec_free(&delivery->unlisted);
	free(delivery->attempts);
	meta_answerer_free(&delivery->meta);
	reuse_sender_free(&delivery->reuse);
	vec_free(&delivery->newcomers);
	vec_free(&delivery->pass.files);
	bitmap_free(&delivery->pass.replacing);
}

static dr_status find_older(void *context, uint64_t most_bytes, struct older_files *older)
{
	const struct delivery *delivery = context;
	const struct older_query query = { delivery->pass.tree, &delivery->difference, most_bytes };
	return delivery->finder->find(delivery->finder->context, &query, older);
}

dr_status delivery_init(struct delivery *delivery, struct run *run, struct source *source,
                        const struct older_finder *finder)
{
	*delivery = (struct delivery){
		.run = run,
		.source = source,
		.difference = difference_from(&source->keys, run->keying.seed),
		.attempts = calloc(source->tree.count, 1),
		.finder = finder,
		.older = { delivery, finder->find ? find_older : NULL, finder->is_named },
		.chooser = chooser_with(deltas_sender_strategy(&delivery->older),
		                        reuse_sender_strategy(&delivery->reuse)),
		.pass = { .means = run_means(run, &source->endpoint),
		          .tree = &source->tree,
		          .listed = &delivery->difference.only_ours },
	};
	return delivery->attempts ? bitmap_reset(&delivery->pass.replacing, source->tree.count)
	                          : DR_NO_MEMORY;
}

/* Sets `digest` to what the receiver should end with. */
static dr_status deliver(struct run *run, struct source *source, const struct sender_hooks *hooks,
                         struct checksum *digest)
{
	DR_AUTO(delivery_free) struct delivery delivery;
	dr_status status = delivery_init(&delivery, run, source, &hooks->older);
	if (status == DR_OK)
		status = send_listing(&delivery, hooks);
	if (status == DR_OK)
		status = send_passes(&delivery);
	*digest = delivery.digest;
	return status;
}

/* The last word is the receiver's digest of what it now holds. */
static dr_status take_done(struct run *run, const struct source *source, struct checksum expected)
{
	struct recon_stats *stats = &run->stats;
	struct cursor in;
	dr_status status = wire_expect(run->wire, MESSAGE_DONE, &in);
	if (status != DR_OK)
		return status;
	struct checksum digest = checksum_get(&in);
	bool whole = cursor_varint(&in) == 0;
	for (size_t i = 0; i < RECON_ACTION_COUNT; i++)
		stats->actions[i] = cursor_varint(&in);
	stats->reused_bytes = cursor_varint(&in);
	if (cursor_failed(&in))
		return DR_MALFORMED;
	if (whole ? !checksum_equal(digest, expected) : run->wire->is_client && run->worst == DR_OK)
		return dr_fail(run->error, DR_MALFORMED, NULL,
		               "the far end ended with another tree than ours");
	status = removal_carry_out(run, &source->tree, &in);
	return status == DR_OK ? cursor_finish(&in) : status;
}

static dr_status take_early_done(struct recon_stats *stats, struct cursor *in)
{
	if (cursor_left(in))
		stats->estimated_differences = cursor_varint(in);
	if (cursor_left(in))
		stats->actions[RECON_DELETED] = cursor_varint(in);
	return cursor_finish(in);
}

static dr_status send_differences(struct run *run, struct source *source,
                                  const struct sender_hooks *hooks)
{
	struct checksum digest;
	dr_status status = hooks->presumed ? DR_OK : take_short_cuts(run, source, hooks->method);
	if (status == DR_OK)
		status = deliver(run, source, hooks, &digest);
	/* A collision of keys misled us, or the receiver cannot take files yet. It now offers no
	 * keys. */
	if (status == DR_OK && run->wire->latest.type == MESSAGE_OFFER && !hooks->presumed)
		status = deliver(run, source, hooks, &digest);
	return status == DR_OK ? take_done(run, source, digest) : status;
}

static dr_status send_nothing(struct run *run, const struct source *source)
{
	struct cursor in;
	dr_status status = census_attach(run, &source->endpoint, &source->tree);
	if (status == DR_OK)
		status = wire_send(run->wire, MESSAGE_SUMMARY, NULL);
	return status == DR_OK ? wire_expect(run->wire, MESSAGE_DONE, &in) : status;
}

static dr_status send_introduced(struct run *run, struct source *source,
                                 const struct sender_hooks *hooks)
{
	struct cursor in;
	bool is_done = false;
	dr_status status = send_summary(run, source, hooks);
	if (status == DR_OK && !hooks->presumed)
		status = wire_accept(run->wire, MESSAGE_DONE, &in, &is_done);
	if (status == DR_OK)
		status = mixup_take_answer(run);
	if (status == DR_OK)
		status = is_done ? take_early_done(&run->stats, &in)
		                 : send_differences(run, source, hooks);
	return status == DR_OK && hooks->memory.keep
	               ? hooks->memory.keep(hooks->memory.context, &source->tree)
	               : status;
}

dr_status send_scanned(struct run *run, struct source *source, const struct sender_hooks *hooks)
{
	dr_status status = introduce(run, source, hooks);
	return status == DR_OK ? send_introduced(run, source, hooks) : status;
}

dr_status send_tree(struct run *run, const struct sender_hooks *hooks)
{
	DR_AUTO(source_free) struct source source = { .endpoint = run_endpoint(run) };
	dr_status status = scan_and_introduce(run, &source, hooks);
	if (status != DR_OK)
		return status;
	return reach_is_empty(run) ? send_nothing(run, &source)
	                           : send_introduced(run, &source, hooks);
}
