/* The part of a REQUEST that version 1 lacks. */
#include <string.h>

#include "fsscan/tree/chmod.h"
#include "recon/wire/packed.h"
#include "recon/wire/request.h"

static void optional_put(const char *text, struct buf *out)
{
	buf_put_byte(out, text != NULL);
	if (text)
		buf_put_text(out, text);
}

void request_put_extension(const struct wire_request *request, struct buf *out)
{
	const struct extension *extension = &request->extension;
	const struct alterations *alterations = &extension->alterations;
	bool is_pull = request->flags & RECON_PULL;
	DR_AUTO(buf_free) struct buf body = { 0 };
	buf_put_varint(&body, extension->manner);
	buf_put_varint(&body, alterations->flags);
	buf_put_varint(&body, extension->names.flags);
	buf_put_varint(&body, alterations->least_bytes);
	buf_put_varint(&body, alterations->most_bytes);
	buf_put_varint(&body, extension->time_window_s);
	optional_put(alterations->chmod, &body);
	optional_put(alterations->id_rules[ID_USER], &body);
	optional_put(alterations->id_rules[ID_GROUP], &body);
	optional_put(extension->backup_suffix, &body);
	optional_put(is_pull ? NULL : extension->temp_dir, &body);
	optional_put(extension->partial_dir, &body);

	/* A sender needs only the number of references. */
	buf_put_varint(&body, extension->reference_count);
	for (size_t i = 0; i < extension->reference_count; i++)
		buf_put_text(&body, is_pull ? "." : extension->references[i]);
	size_t word_count = is_pull ? extension->names.words.count : 0;
	buf_put_varint(&body, word_count);
	for (size_t i = 0; i < word_count; i++)
		buf_put_text(&body, extension->names.words.items[i]);
	packed_put(out, &body);
}

struct reading {
	const struct recon_host *host;
	struct arena *strings;
	struct cursor in;
	bool lacks_memory;
};

static const char *take_path(struct reading *reading)
{
	const char *path = request_get_path(reading->host, reading->strings, &reading->in);
	reading->lacks_memory |= !path;
	return path;
}

static const char *take_optional_path(struct reading *reading)
{
	return cursor_bounded(&reading->in, 1) ? take_path(reading) : NULL;
}

static const char *take_optional_text(struct reading *reading)
{
	if (!cursor_bounded(&reading->in, 1))
		return NULL;
	size_t length;
	const char *text = cursor_text(&reading->in, PATH_MOST_BYTES, &length);
	text = arena_string(reading->strings, text, length);
	reading->lacks_memory |= !text;
	return text;
}

static void take_alterations(struct reading *reading, struct alterations *alterations)
{
	alterations->chmod = take_optional_text(reading);
	cursor_require(&reading->in, !alterations->chmod || chmod_apply(alterations->chmod, false,
	                                                                0, &(uint32_t){ 0 }));
	for (int kind = 0; kind < ID_KIND_COUNT; kind++) {
		const char *rules = alterations->id_rules[kind] = take_optional_text(reading);
		cursor_require(&reading->in, !rules || id_rules_are_valid(rules));
	}
}

static void take_places(struct reading *reading, struct extension *extension)
{
	struct cursor *in = &reading->in;
	const char *suffix = extension->backup_suffix = take_optional_text(reading);
	extension->temp_dir = take_optional_path(reading);
	const char *partial = extension->partial_dir = take_optional_path(reading);
	cursor_require(in, !suffix || (*suffix && !strchr(suffix, '/')));
	cursor_require(in, !partial || partial[0] == '/' ||
	                           (path_is_valid(partial) && !strchr(partial, '/')));
	extension->reference_count = cursor_bounded(in, MOST_REFERENCES);
	for (size_t i = 0; i < extension->reference_count; i++)
		extension->references[i] = take_path(reading);
	for (size_t left = cursor_bounded(in, FILTER_MOST_PATHS);
	     left && !cursor_failed(in) && !reading->lacks_memory; left--) {
		const char *word = take_path(reading);
		reading->lacks_memory |= !vec_push(&extension->names.words, word);
	}
}

dr_status request_get_extension(struct wire *wire, struct arena *strings, struct cursor *in,
                                struct extension *extension)
{
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct reading reading = { .host = wire->host, .strings = strings };
	dr_status status = packed_get(in, WIRE_MOST_MESSAGE_BYTES, &room, &reading.in);
	if (status != DR_OK)
		return status;
	uint64_t manner = cursor_varint(&reading.in);
	uint64_t alterations = cursor_varint(&reading.in);
	uint64_t naming = cursor_varint(&reading.in);
	if (manner > ALL_MANNERS || alterations > ALL_ALTERATIONS || naming > ALL_NAMINGS)
		return wire_request_refuse(wire);
	extension->manner = (uint32_t)manner;
	extension->alterations.flags = (uint32_t)alterations;
	extension->names.flags = (uint32_t)naming;
	extension->alterations.least_bytes = cursor_varint(&reading.in);
	extension->alterations.most_bytes = cursor_varint(&reading.in);
	extension->time_window_s = (uint32_t)cursor_bounded(&reading.in, UINT32_MAX);
	take_alterations(&reading, &extension->alterations);
	take_places(&reading, extension);
	return reading.lacks_memory ? DR_NO_MEMORY : cursor_finish(&reading.in);
}
