#include "recon/sync/file_text.h"

#include <string.h>

/* Leaves the descent room for its own arithmetic. */
#define MOST_TEXT_BYTES (UINT64_C(1) << 60)

static dr_status read_file(void *context, size_t document, uint64_t offset, void *data,
                           size_t bytes)
{
	struct file_text *text = context;
	struct dr_error *error = text->session->error;
	const struct entry *file = text->files.items[document];
	dr_status status = reader_read(&text->reader, file, offset, data, bytes, error);
	if (dr_status_is_local(status) && !(file->flags & ENTRY_STORED)) {
		*error = (struct dr_error){ 0 };
		memset(data, 0, bytes);
	} else if (status != DR_OK) {
		return status;
	}
	text->last_read = document;
	text->read_offset = text_document_span(&text->text, document).start + offset + bytes;
	return session_advance(text->session, 0, 0);
}

void file_text_init(struct file_text *text, struct session *session, const struct tree *tree)
{
	*text = (struct file_text){
		.text = { .context = text, .read = read_file },
		.session = session,
		.reader = reader_for(tree),
	};
	text->reader.walker.callbacks = session_callbacks(session);
}

void file_text_free(struct file_text *text)
{
	reader_free(&text->reader);
	vec_free(&text->files);
	vec_free(&text->ends);
}

dr_status file_text_add(struct file_text *text, const struct entry *file)
{
	uint64_t end = text_bytes(&text->text) + file->size;
	if (end > MOST_TEXT_BYTES)
		return dr_fail(text->session->error, DR_LIMIT, file->path,
		               "the files have over 2^60 bytes in all");
	if (!vec_push(&text->files, file) || !vec_push(&text->ends, end))
		return DR_NO_MEMORY;
	text->text.ends = text->ends.items;
	text->text.document_count = text->ends.count;
	return DR_OK;
}
