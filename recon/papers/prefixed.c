#include "recon/papers/prefixed.h"

#include <string.h>
#include <sys/param.h>

static dr_status read_document(void *context, size_t document, uint64_t offset, void *data,
                               size_t bytes)
{
	struct prefixed *documents = context;
	const struct entry *file = documents->files.items[document];
	size_t prefix_bytes = strlen(file->path) + 1;
	if (offset < prefix_bytes) {
		size_t taken = MIN(bytes, prefix_bytes - offset);
		memcpy(data, file->path + offset, taken);
		data += taken;
		offset += taken;
		bytes -= taken;
	}

	struct dr_error error = { 0 };
	dr_status status = bytes ? reader_read(&documents->reader, file, offset - prefix_bytes,
	                                       data, bytes, &error)
	                         : DR_OK;
	if (dr_status_is_local(status))
		memset(data, 0, bytes);
	else if (status != DR_OK)
		return dr_fail(documents->run->error, status, error.path, "%s", error.cause);
	return progress_advance(&documents->run->callbacks, 0, bytes);
}

void prefixed_init(struct prefixed *documents, const struct method_run *run)
{
	*documents = (struct prefixed){
		.text = { .context = documents, .read = read_document },
		.run = run,
		.reader = reader_for(run->tree),
	};
	documents->reader.walker.callbacks = run->callbacks;
}

void prefixed_free(struct prefixed *documents)
{
	reader_free(&documents->reader);
	vec_free(&documents->files);
	vec_free(&documents->ends);
}

bool prefixed_add(struct prefixed *documents, const struct entry *file)
{
	uint64_t end =
		text_bytes(&documents->text) + (file ? strlen(file->path) + 1 + file->size : 0);
	if (!vec_push(&documents->files, file) || !vec_push(&documents->ends, end))
		return false;
	documents->text.ends = documents->ends.items;
	documents->text.document_count++;
	return true;
}
