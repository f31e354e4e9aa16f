#include "recon/sketch/trees/file.h"

#include <string.h>

#include "fsscan/tree/path.h"

const struct format sketch_envelope = { "sketch", 'S', 1 };

void sketch_file_begin(struct buf *out, bool has_modes, const char *file_name,
                       const struct filter *filter)
{
	envelope_begin(out, &sketch_envelope);
	buf_put_byte(out, has_modes);
	buf_put_text(out, file_name ? file_name : "");
	filter_put_rules(filter, out);
	filter_put_ignores(filter, out);
}

static dr_status get_file_name(struct sketch_file *file, struct cursor *in)
{
	size_t length;
	const char *name = cursor_text(in, PATH_MOST_NAME_BYTES, &length);
	if (!length)
		return DR_OK;
	file->file_name = strndup(name, length);
	if (!file->file_name)
		return DR_NO_MEMORY;
	return path_is_valid(file->file_name) && !strchr(file->file_name, '/') ? DR_OK
	                                                                       : DR_MALFORMED;
}

static dr_status get_body(struct sketch_file *file, struct cursor *in)
{
	file->has_modes = cursor_bounded(in, 1);
	file->filter = filter_new();
	dr_status status = file->filter ? get_file_name(file, in) : DR_NO_MEMORY;
	if (status == DR_OK)
		status = filter_get_rules(file->filter, in);
	if (status == DR_OK)
		status = filter_get_ignores(file->filter, in);
	file->message = *in;
	sketch_head_get(in, &file->head);
	return status == DR_OK && cursor_failed(in) ? DR_MALFORMED : status;
}

dr_status sketch_file_open(struct sketch_file *file, struct cursor bytes, const char *path,
                           struct dr_error *error)
{
	*file = (struct sketch_file){ .path = path };
	dr_status status = envelope_open(&sketch_envelope, &bytes, path, error);
	if (status != DR_OK)
		return status;
	status = get_body(file, &bytes);
	return status == DR_MALFORMED ? envelope_fail_body(&sketch_envelope, path, error) : status;
}

void sketch_file_free(struct sketch_file *file)
{
	dr_free(&file->file_name);
	filter_free(&file->filter);
}
