#include "recon/sync/methods.h"

const struct method *methods_chosen(const struct session *session)
{
	static const struct method *const methods[RECON_PROTOCOL_COUNT] = {
		[RECON_IMS] = &ims_method,
		[RECON_CASCADE] = &cascade_method,
		[RECON_CGK] = &cgk_method,
		[RECON_SEARCH] = &search_method,
	};
	return session_has(session, RECON_DRY_RUN) ? NULL : methods[session->request.protocol];
}

struct method_run methods_run_for(struct session *session, const struct site *site)
{
	return (struct method_run){
		.wire = &session->wire,
		.tree = &site->tree,
		.seed = session->seed,
		.threads = site->scan.threads,
		.temp_folder = site_temp_folder(site),
		.watcher = site->watcher,
		.error = session->error,
	};
}

dr_status method_send(const struct method_run *run, const struct buf *message)
{
	return wire_send(run->wire, MESSAGE_METHOD, message);
}

dr_status method_flush(const struct method_run *run)
{
	return wire_flush(run->wire);
}

dr_status method_receive(const struct method_run *run, struct cursor *message)
{
	dr_status status = wire_expect(run->wire, MESSAGE_METHOD, message);
	return status == DR_OK && cursor_left(message) > METHOD_MOST_MESSAGE_BYTES ? DR_MALFORMED
	                                                                           : status;
}

dr_status methods_talk(struct session *session, method_talk *talk, void *context)
{
	const char *path = session->request.local_path;
	session->request.flags |= RECON_QUICK | RECON_NO_CACHE;
	DR_AUTO(site_free)
	struct site site =
		site_at(path, &session->request, session->host, session_watcher(session));
	dr_status status = site_open_source(&site, session->error);
	if (status == DR_OK && site_file_name(&site))
		status = site_scan(&site, session->error);
	if (status != DR_OK)
		return status;
	if (!site.tree.entries.count || !entry_is_file(site.tree.entries.items))
		return dr_fail(session->error, DR_UNUSABLE, path, "is not a file");

	struct method_run run = methods_run_for(session, &site);
	status = talk(&run, context);
	return status == DR_OK ? wire_flush(&session->wire) : status;
}
