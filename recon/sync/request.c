/* The client's request. */
#include <string.h>
#include <sys/param.h>

#include "base/pool.h"
#include "recon/sync/packed.h"
#include "recon/sync/session.h"

enum extra {
	EXTRA_THREADS = 1 << 0,
	EXTRA_TIMEOUT = 1 << 1,
	EXTRA_BACKUP_DIR = 1 << 2,
	EXTRA_FILTER = 1 << 3,
	ALL_EXTRAS = (1 << 4) - 1,
};

enum {
	SEED_BYTES = 4,
	SIGNS_OF_LIFE = 4, /* within one timeout */
	/* A server that prints a long banner is not reading meanwhile. */
	MOST_UNGREETED_BYTES = 2048,
};

static dr_status settle(struct session *session, uint32_t seed)
{
	struct recon_request *request = &session->request;
	session->seed = hash_mix(seed);
	session->wire.alive_us = (uint64_t)request->timeout_s * 1000000 / SIGNS_OF_LIFE;

	/* The papers' methods work on contents. */
	if (request->protocol > RECON_DESCENT)
		request->flags &= ~(uint32_t)RECON_QUICK;
	session->quick = request->flags & RECON_QUICK;
	session->hash = endpoint_hash(request->flags);
	if (!request->filter)
		request->filter = session->own_filter = filter_new();
	return request->filter ? DR_OK : DR_NO_MEMORY;
}

static void request_put(const struct recon_request *request, uint32_t seed, struct buf *out)
{
	bool backups = request->backup_dir && !(request->flags & RECON_PULL);
	unsigned extras = (request->threads ? EXTRA_THREADS : 0) |
	                  (request->timeout_s ? EXTRA_TIMEOUT : 0) |
	                  (backups ? EXTRA_BACKUP_DIR : 0) |
	                  (filter_is_empty(request->filter) ? 0 : EXTRA_FILTER);
	buf_put_varint(out, request->flags);
	buf_put_byte(out, (uint8_t)request->protocol);
	buf_put_fixed(out, seed, SEED_BYTES);
	buf_put_text(out, request->remote_path);
	buf_put_varint(out, extras);
	if (request->flags & RECON_MAX_DELETE)
		buf_put_varint(out, request->most_deletions);
	if (extras & EXTRA_THREADS)
		buf_put_varint(out, request->threads);
	if (extras & EXTRA_TIMEOUT)
		buf_put_varint(out, request->timeout_s);
	if (extras & EXTRA_BACKUP_DIR)
		buf_put_text(out, request->backup_dir);
	if (extras & EXTRA_FILTER) {
		DR_AUTO(buf_free) struct buf rules = { 0 };
		filter_put_rules(request->filter, &rules);
		packed_put(out, &rules);
	}
}

/* A commit has no owners, and no times but its own, which would touch every file each time. */
static uint32_t flags_in_effect(const struct recon_request *request)
{
	uint32_t flags = request->flags & ~(uint32_t)(RECON_BASIS | RECON_DEPLOY);
	if (request->source.revision)
		flags |= RECON_NO_TIMES | RECON_NO_OWNER | RECON_NO_GROUP;
	if (request->deployment)
		flags |= RECON_DEPLOY | RECON_DELETE | RECON_FORCE;
	if (request->basis && !(flags & RECON_PULL))
		flags |= RECON_BASIS;
	return request->source.revision || flags & RECON_BASIS ? flags & ~(uint32_t)RECON_QUICK
	                                                       : flags;
}

/* Only a sender has a use for it. */
static dr_status attach_rate_limit(struct session *session)
{
	DR_AUTO(buf_free) struct buf value = { 0 };
	buf_put_varint(&value, session->request.most_bytes_per_s);
	return session->request.most_bytes_per_s && session_has(session, RECON_PULL)
	               ? wire_attach(&session->wire, FIELD_RATE_LIMIT, &value)
	               : DR_OK;
}

dr_status session_send_request(struct session *session, const struct recon_request *request)
{
	uint32_t seed = (uint32_t)hash_mix(request->seed);
	session->request = *request;
	session->request.flags = flags_in_effect(request);
	session->wire.needs_newest = session_has(session, RECON_SHA256) ? "--hash sha256" : NULL;
	DR_AUTO(buf_free) struct buf body = { 0 };
	dr_status status = wire_greet(&session->wire);
	if (status == DR_OK)
		status = settle(session, seed);
	if (status != DR_OK)
		return status;

	request_put(&session->request, seed, &body);
	if (body.size > MOST_UNGREETED_BYTES)
		status = wire_await_greeting(&session->wire);
	if (status == DR_OK)
		status = attach_rate_limit(session);
	return status == DR_OK ? wire_send(&session->wire, MESSAGE_REQUEST, &body) : status;
}

/* NULL if memory ran out. "~" is the home folder, or that to which the server is confined. */
static const char *path_get(struct session *session, struct cursor *in)
{
	const struct recon_host *host = session->host;
	size_t length;
	const char *text = cursor_text(in, PATH_MOST_BYTES, &length);
	cursor_require(in, length > 0);
	const char *path = arena_string(&session->strings, text, length);
	if (!path || path[0] != '~' || (path[1] && path[1] != '/'))
		return path;

	DR_AUTO(buf_free) struct buf joined = { 0 };
	const char *home = host->root ? "/" : host->home_folder;
	if (!path_join(&joined, home ? home : ".", path + 1 + strspn(path + 1, "/")))
		return NULL;
	return arena_string(&session->strings, joined.data, joined.size);
}

static dr_status filter_get(struct session *session, struct cursor *in)
{
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor rules;
	session->request.filter = session->own_filter = filter_new();
	dr_status status = session->own_filter
	                           ? packed_get(in, WIRE_MOST_MESSAGE_BYTES, &room, &rules)
	                           : DR_NO_MEMORY;
	if (status == DR_OK)
		status = filter_get_rules(session->own_filter, &rules);
	return status == DR_OK ? cursor_finish(&rules) : status;
}

static dr_status extras_get(struct session *session, uint64_t extras, struct cursor *in)
{
	struct recon_request *request = &session->request;
	if (request->flags & RECON_MAX_DELETE)
		request->most_deletions = cursor_varint(in);
	if (extras & EXTRA_THREADS) {
		uint64_t threads = cursor_varint(in);
		request->threads = (unsigned)MIN(threads, (uint64_t)POOL_MOST_WORKERS);
	}
	if (extras & EXTRA_TIMEOUT)
		request->timeout_s = (unsigned)cursor_bounded(in, UINT32_MAX);
	if (extras & EXTRA_BACKUP_DIR) {
		request->backup_dir = path_get(session, in);
		if (!request->backup_dir)
			return DR_NO_MEMORY;
	}
	dr_status status = extras & EXTRA_FILTER ? filter_get(session, in) : DR_OK;
	return status == DR_OK ? cursor_finish(in) : status;
}

dr_status session_receive_request(struct session *session)
{
	struct cursor in;
	dr_status status = wire_greet(&session->wire);
	if (status == DR_OK)
		status = wire_expect(&session->wire, MESSAGE_REQUEST, &in);
	if (status != DR_OK)
		return status;

	struct recon_request *request = &session->request;
	uint64_t flags = cursor_varint(&in);
	unsigned protocol = cursor_byte(&in);
	uint32_t seed = (uint32_t)cursor_fixed(&in, SEED_BYTES);
	*request = (struct recon_request){ .flags = (uint32_t)flags,
		                           .protocol = protocol,
		                           .local_path = path_get(session, &in) };
	uint64_t extras = cursor_varint(&in);
	if (!request->local_path)
		return DR_NO_MEMORY;
	if (flags > RECON_ALL_FLAGS || extras > ALL_EXTRAS ||
	    (protocol >= RECON_PROTOCOL_COUNT && protocol != PURPOSE_DISTANCE &&
	     protocol != PURPOSE_DEPLOYED))
		return dr_fail(session->error, DR_INCOMPATIBLE, NULL,
		               "this drecon lacks an option that was asked for");
	if ((flags & RECON_PULL && flags & RECON_BASIS) ||
	    (flags & RECON_DEPLOY && flags & (RECON_PULL | RECON_SHA256)))
		return DR_MALFORMED;
	status = extras_get(session, extras, &in);
	if (wire_find_field(&session->wire, FIELD_RATE_LIMIT, &in))
		request->most_bytes_per_s = cursor_varint(&in);

	/* Or else a client that fell silent would leave its destination locked. */
	const struct recon_channel *channel = &session->host->channel;
	if (channel->set_timeout)
		channel->set_timeout(channel->context, request->timeout_s);
	return status == DR_OK ? settle(session, seed) : status;
}
