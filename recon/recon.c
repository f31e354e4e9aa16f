/* Plugs the uses into the core, as each request asks. */
#include "recon/recon.h"

#include "recon/basis/basis.h"
#include "recon/deploy/deploy.h"
#include "recon/papers/far_distance.h"
#include "recon/papers/methods.h"
#include "recon/remember/remember.h"
#include "recon/session/census.h"
#include "recon/watch/push.h"

/* What a run has besides the core. */
struct uses {
	struct basis_sender basis_sender;
	struct remembering remembering;
	struct deploy deploy;
};

static void uses_free(struct uses *uses)
{
	basis_sender_free(&uses->basis_sender);
	remembering_free(&uses->remembering);
	deploy_free(&uses->deploy);
}

static const struct method *method_of(const struct run *run)
{
	static const struct method *const methods[RECON_PROTOCOL_COUNT] = {
		[RECON_IMS] = &ims_method,
		[RECON_CASCADE] = &cascade_method,
		[RECON_CGK] = &cgk_method,
		[RECON_SEARCH] = &search_method,
	};
	return run_has(run, RECON_DRY_RUN) ? NULL : methods[run->purpose];
}

static bool remembers(const struct recon_request *request)
{
	return request->remembered_bytes && !request->deployment &&
	       request->protocol <= RECON_DESCENT &&
	       !(request->options.flags & (RECON_PULL | RECON_DRY_RUN | RECON_ESTIMATE));
}

static dr_status send(struct run *run, const struct recon_request *request)
{
	DR_AUTO(uses_free) struct uses uses = { 0 };
	struct sender_hooks hooks = { .method = method_of(run) };
	if (request->basis)
		basis_plug_into_sender(&uses.basis_sender, run, request->basis, &hooks);
	if (remembers(request))
		remember_plug_into_sender(&uses.remembering, run, request->remote_path,
		                          request->remembered_bytes, &hooks);
	if (run_has(run, RECON_DEPLOY))
		deploy_plug_into_sender(&uses.deploy, run, request->deployment,
		                        &uses.basis_sender.tree, &hooks);
	return send_tree(run, &hooks);
}

static dr_status receive(struct run *run)
{
	DR_AUTO(uses_free) struct uses uses = { 0 };
	struct receiver_hooks hooks = { .method = method_of(run) };
	if (run_has(run, RECON_DEPLOY))
		deploy_plug_into_receiver(&uses.deploy, run, &hooks);
	return receive_tree(run, &hooks);
}

/* The papers' methods work on contents, whatever a request says. */
static void drop_quick_for_method(struct run *run)
{
	if (run->purpose > RECON_DESCENT)
		run->keying.flags = run->options.flags &= ~(uint32_t)RECON_QUICK;
}

/* A commit has no owners, and no times but its own, which would touch every file each time. */
static uint32_t flags_in_effect(const struct recon_request *request)
{
	const char *revision = request->options.source.revision;
	uint32_t flags = request->options.flags & ~(uint32_t)(RECON_BASIS | RECON_DEPLOY);
	if (revision)
		flags |= RECON_NO_TIMES | RECON_NO_OWNER | RECON_NO_GROUP;
	if (request->deployment)
		flags |= RECON_DEPLOY | RECON_DELETE | RECON_FORCE;
	const bool has_basis = request->basis && !(flags & RECON_PULL);
	if (has_basis || remembers(request))
		flags |= RECON_BASIS;
	return revision || has_basis || request->protocol > RECON_DESCENT ||
	                       manner_has(&request->options, MANNER_REMOVE_SOURCE)
	               ? flags & ~(uint32_t)RECON_QUICK
	               : flags;
}

dr_status recon_run(struct recon_connection *connection, const struct recon_request *request,
                    struct recon_stats *stats, struct dr_error *error)
{
	struct run_order order = { request->options, request->local_path, request->remote_path,
		                   (uint8_t)request->protocol, .seed = request->seed };
	order.options.flags = flags_in_effect(request);
	order.purpose = request->only_lists ? PURPOSE_LIST : order.purpose;
	if (request->two_way)
		return two_way_run(connection, &order, request->two_way, request->watch, stats,
		                   error);
	if (request->watch)
		return watch_and_push(connection, &order, request->source_name, request->watch,
		                      stats, error);

	DR_AUTO(run_free) struct run run;
	run_init(&run, &connection->wire, error);
	run.source_name = request->source_name;
	dr_status status = run_ask(&run, connection, &order);
	if (status == DR_OK && request->only_lists)
		status = census_await_listing(&run);
	else if (status == DR_OK)
		status = run_has(&run, RECON_PULL) ? receive(&run) : send(&run, request);
	return run_conclude(&run, connection, status, stats);
}

/* Only a plain push or pull takes an extension, and files are removed only for their contents. */
static bool has_fitting_extension(const struct run *run)
{
	if (extension_is_empty(&run->options.extension))
		return run->purpose != PURPOSE_LIST;
	return (run->purpose <= RECON_DESCENT || run->purpose == PURPOSE_LIST) &&
	       !run_has(run, RECON_ESTIMATE | RECON_DEPLOY) &&
	       !(manner_has(&run->options, MANNER_REMOVE_SOURCE) && run_has(run, RECON_QUICK));
}

/* Only a plain push has a focus. */
static bool has_fitting_focus(const struct run *run)
{
	return !run->options.focus ||
	       (run->purpose <= RECON_DESCENT && !manner_has(&run->options, MANNER_AS_RSYNC) &&
	        !run->options.extension.reference_count &&
	        !run_has(run, RECON_PULL | RECON_ESTIMATE | RECON_DEPLOY | RECON_BASIS));
}

static dr_status serve_request(struct run *run)
{
	if (!has_fitting_extension(run) || !has_fitting_focus(run))
		return wire_request_refuse(run->wire);
	if (run->purpose == PURPOSE_LIST)
		return census_serve_listing(run);
	if (run->purpose == PURPOSE_DISTANCE)
		return distance_serve(run);
	if (run->purpose == PURPOSE_TWO_WAY)
		return two_way_serve(run);
	if (run->purpose == PURPOSE_DEPLOYED)
		return deploy_tell(run);
	if (run->purpose >= RECON_PROTOCOL_COUNT)
		return wire_request_refuse(run->wire);
	if (run_has(run, RECON_PULL) ? run_has(run, RECON_BASIS | RECON_DEPLOY)
	                             : run_has(run, RECON_DEPLOY) && run_has(run, RECON_SHA256))
		return DR_MALFORMED;

	drop_quick_for_method(run);
	if (run->wire->host->read_only && manner_has(&run->options, MANNER_REMOVE_SOURCE))
		return dr_fail(run->error, DR_UNUSABLE, run->path,
		               "the server is read-only; leave out --remove-source-files");
	if (run_has(run, RECON_PULL))
		return send(run, &(struct recon_request){ 0 });
	if (run->wire->host->read_only && !run_has(run, RECON_DRY_RUN | RECON_ESTIMATE))
		return dr_fail(run->error, DR_UNUSABLE, run->path,
		               "the server is read-only; it takes pulls, but no pushes");
	return receive(run);
}

dr_status recon_serve(const struct recon_host *host, bool *client_knows, struct dr_error *error)
{
	DR_AUTO(wire_free) struct wire wire = wire_over(host, false);
	*client_knows = false;
	for (;;) {
		DR_AUTO(run_free) struct run run;
		run_init(&run, &wire, error);
		dr_status status = run_await_request(&run);
		if (status == DR_OK && run.path)
			status = serve_request(&run);
		if (status != DR_OK)
			return run_fail(&run, status, client_knows);
		if (!run.has_sequel)
			return DR_OK;
	}
}
