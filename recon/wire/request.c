#include "recon/wire/request.h"

#include <string.h>
#include <sys/param.h>

#include "base/pool.h"
#include "fsscan/tree/path.h"
#include "recon/wire/packed.h"

enum extra {
	EXTRA_THREADS = 1 << 0,
	EXTRA_TIMEOUT = 1 << 1,
	EXTRA_BACKUP_DIR = 1 << 2,
	EXTRA_FILTER = 1 << 3,
	EXTRA_EXTENSION = 1 << 4,
	ALL_EXTRAS = (1 << 5) - 1,
};

enum {
	SEED_BYTES = 4
};

bool wire_request_is_extended(const struct wire_request *request)
{
	return !extension_is_empty(&request->extension) || !filter_is_plain(request->filter);
}

static void request_put(struct wire *wire, const struct wire_request *request, struct buf *out)
{
	bool backups = request->backup_dir && !(request->flags & RECON_PULL);
	unsigned extras = (request->threads ? EXTRA_THREADS : 0) |
	                  (request->timeout_s ? EXTRA_TIMEOUT : 0) |
	                  (backups ? EXTRA_BACKUP_DIR : 0) |
	                  (filter_is_empty(request->filter) ? 0 : EXTRA_FILTER) |
	                  (wire_request_is_extended(request) ? EXTRA_EXTENSION : 0);
	buf_put_varint(out, request->flags);
	buf_put_byte(out, request->purpose);
	buf_put_fixed(out, request->seed, SEED_BYTES);
	buf_put_text(out, request->path);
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
		precedent_put(&wire->rules, out, &rules);
	}
	if (extras & EXTRA_EXTENSION)
		request_put_extension(request, out);
}

static dr_status attach_focus(struct wire *wire, const struct focus *focus)
{
	DR_AUTO(buf_free) struct buf paths = { 0 };
	DR_AUTO(buf_free) struct buf value = { 0 };
	focus_put(focus, &paths);
	packed_put(&value, &paths);
	return wire_attach(wire, FIELD_FOCUS, &value);
}

static dr_status take_focus(struct wire *wire, struct focus *focus, struct wire_request *request)
{
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor field;
	struct cursor paths;
	request->focus =
		wire_can(wire, CAPABILITY_FOCUS) && wire_find_field(wire, FIELD_FOCUS, &field)
			? focus
			: NULL;
	precedent_begin(&wire->rules, request->focus);
	if (!request->focus)
		return DR_OK;
	dr_status status = packed_get(&field, WIRE_MOST_MESSAGE_BYTES, &room, &paths);
	if (status == DR_OK)
		status = focus_get(focus, &paths);
	return status == DR_OK && focus_is_empty(focus) ? DR_MALFORMED : status;
}

/* Only a sender has a use for the rate. */
static dr_status attach_fields(struct wire *wire, const struct wire_request *request)
{
	DR_AUTO(buf_free) struct buf rate = { 0 };
	buf_put_varint(&rate, request->most_bytes_per_s);
	dr_status status = request->more_runs ? wire_attach(wire, FIELD_MORE_RUNS, NULL) : DR_OK;
	if (status == DR_OK && request->focus)
		status = attach_focus(wire, request->focus);
	const bool server_sends =
		request->flags & RECON_PULL || request->purpose == PURPOSE_TWO_WAY;
	return status == DR_OK && request->most_bytes_per_s && server_sends
	               ? wire_attach(wire, FIELD_RATE_LIMIT, &rate)
	               : status;
}

dr_status wire_request_send(struct wire *wire, const struct wire_request *request)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	precedent_begin(&wire->rules, request->focus);
	request_put(wire, request, &body);
	dr_status status =
		body.size > WIRE_MOST_UNGREETED_BYTES ? wire_await_greeting(wire) : DR_OK;
	if (status == DR_OK)
		status = attach_fields(wire, request);
	return status == DR_OK ? wire_send(wire, MESSAGE_REQUEST, &body) : status;
}

const char *request_get_path(const struct recon_host *host, struct arena *strings,
                             struct cursor *in)
{
	size_t length;
	const char *text = cursor_text(in, PATH_MOST_BYTES, &length);
	cursor_require(in, length > 0);
	const char *path = arena_string(strings, text, length);
	if (!path || path[0] != '~' || (path[1] && path[1] != '/'))
		return path;

	DR_AUTO(buf_free) struct buf joined = { 0 };
	const char *home = host->root ? "/" : host->home_folder;
	if (!path_join(&joined, home ? home : ".", path + 1 + strspn(path + 1, "/")))
		return NULL;
	return arena_string(strings, joined.data, joined.size);
}

static dr_status rules_get(struct wire *wire, struct filter *filter, struct cursor *in)
{
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor rules;
	dr_status status = precedent_get(&wire->rules, in, &room, &rules);
	if (status == DR_OK)
		status = filter_get_rules(filter, &rules);
	return status == DR_OK ? cursor_finish(&rules) : status;
}

static dr_status extras_get(struct wire *wire, struct arena *strings, uint64_t extras,
                            struct cursor *in, struct wire_request *request)
{
	if (request->flags & RECON_MAX_DELETE)
		request->most_deletions = cursor_varint(in);
	if (extras & EXTRA_THREADS) {
		uint64_t threads = cursor_varint(in);
		request->threads = (unsigned)MIN(threads, (uint64_t)POOL_MOST_WORKERS);
	}
	if (extras & EXTRA_TIMEOUT)
		request->timeout_s = (unsigned)cursor_bounded(in, UINT32_MAX);
	if (extras & EXTRA_BACKUP_DIR) {
		request->backup_dir = request_get_path(wire->host, strings, in);
		if (!request->backup_dir)
			return DR_NO_MEMORY;
	}
	dr_status status = extras & EXTRA_FILTER ? rules_get(wire, request->filter, in) : DR_OK;
	if (status == DR_OK && extras & EXTRA_EXTENSION)
		status = request_get_extension(wire, strings, in, &request->extension);
	return status == DR_OK ? cursor_finish(in) : status;
}

dr_status wire_request_refuse(struct wire *wire)
{
	return dr_fail(wire->error, DR_INCOMPATIBLE, NULL,
	               "this drecon lacks an option that was asked for");
}

dr_status wire_request_get(struct wire *wire, struct arena *strings, struct filter *filter,
                           struct focus *focus, struct wire_request *request)
{
	struct cursor in = wire->latest.body;
	uint64_t flags = cursor_varint(&in);
	*request = (struct wire_request){ .flags = (uint32_t)flags, .filter = filter };
	request->purpose = cursor_byte(&in);
	request->seed = (uint32_t)cursor_fixed(&in, SEED_BYTES);
	request->path = request_get_path(wire->host, strings, &in);
	uint64_t extras = cursor_varint(&in);
	if (!request->path)
		return DR_NO_MEMORY;
	if (flags > RECON_ALL_FLAGS || extras > ALL_EXTRAS)
		return wire_request_refuse(wire);

	struct cursor field;
	if (wire_find_field(wire, FIELD_RATE_LIMIT, &field))
		request->most_bytes_per_s = cursor_varint(&field);
	request->more_runs = wire_can(wire, CAPABILITY_MORE_RUNS) &&
	                     wire_find_field(wire, FIELD_MORE_RUNS, &field);
	dr_status status = take_focus(wire, focus, request);
	return status == DR_OK ? extras_get(wire, strings, extras, &in, request) : status;
}
