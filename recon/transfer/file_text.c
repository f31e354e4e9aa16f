#include "recon/transfer/file_text.h"

#include <string.h>

/* Leaves the descent room for its own arithmetic. */
#define MOST_TEXT_BYTES (UINT64_C(1) << 60)

void file_row_free(struct file_row *row)
{
	tree_free(&row->files);
	vec_free(&row->ends);
}

dr_status file_row_add_length(struct file_row *row, const struct entry *file,
                              struct dr_error *error)
{
	uint64_t end = (row->ends.count ? row->ends.items[row->ends.count - 1] : 0) + file->size;
	if (end > MOST_TEXT_BYTES)
		return dr_fail(error, DR_LIMIT, file->path,
		               "the files have over 2^60 bytes in all");
	return vec_push(&row->ends, end) ? DR_OK : DR_NO_MEMORY;
}

dr_status file_row_add(struct file_row *row, const struct entry *file, struct dr_error *error)
{
	dr_status status = file_row_add_length(row, file, error);
	return status == DR_OK ? tree_add(&row->files, file) : status;
}

struct text file_row_layout(const struct file_row *row)
{
	return (struct text){ .document_count = row->ends.count, .ends = row->ends.items };
}

static dr_status read_file(void *context, size_t document, uint64_t offset, void *data,
                           size_t bytes)
{
	struct file_text *text = context;
	const struct entry *file = &text->row->files.entries.items[document];
	dr_status status = reader_read(&text->reader, file, offset, data, bytes, text->error);
	if (dr_status_is_local(status) && !(file->flags & ENTRY_STORED)) {
		*text->error = (struct dr_error){ 0 };
		memset(data, 0, bytes);
	} else if (status != DR_OK) {
		return status;
	}
	return progress_advance(&text->reader.walker.callbacks, 0, 0);
}

void file_text_init(struct file_text *text, const struct file_row *row,
                    const struct tree_index *index, struct progress_callbacks callbacks,
                    struct dr_error *error)
{
	*text = (struct file_text){ file_row_layout(row), row, reader_for(&index->contents),
		                    error };
	text->text.context = text;
	text->text.read = read_file;
	text->reader.walker.callbacks = callbacks;
}

void file_text_free(struct file_text *text)
{
	reader_free(&text->reader);
}
