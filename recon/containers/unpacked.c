#include "recon/containers/unpacked.h"

#include <sys/param.h>

static dr_status read_space(void *context, size_t document, uint64_t offset, void *data,
                            size_t bytes)
{
	(void)document;
	const struct unpacked *unpacked = context;
	uint64_t file_bytes = text_bytes(unpacked->file);
	uint64_t end = offset + bytes;
	struct span in_file = { MIN(offset, file_bytes), MIN(end, file_bytes) };
	struct span in_store = { offset - in_file.start, end - in_file.end };
	dr_status status = text_read(unpacked->file, in_file, data);
	return status == DR_OK ? text_read(&unpacked->store.text, in_store,
	                                   (uint8_t *)data + span_bytes(in_file))
	                       : status;
}

static dr_status read_piece(void *context, size_t document, uint64_t offset, void *data,
                            size_t bytes)
{
	const struct unpacked *unpacked = context;
	return read_space(context, 0, unpacked->pieces.items[document].address + offset, data,
	                  bytes);
}

static dr_status add_piece(struct unpacked *unpacked, struct piece piece, uint64_t bytes)
{
	uint64_t end = text_bytes(&unpacked->text) + bytes;
	bool has_room = vec_push(&unpacked->pieces, piece) && vec_push(&unpacked->ends, end);
	unpacked->text.document_count = unpacked->ends.count;
	unpacked->text.ends = unpacked->ends.items;
	return has_room ? DR_OK : DR_NO_MEMORY;
}

dr_status unpacked_init(struct unpacked *unpacked, const struct text *file,
                        const struct workshop *workshop)
{
	*unpacked = (struct unpacked){ .text = { .context = unpacked, .read = read_piece },
		                       .space = { 1, &unpacked->space_bytes, unpacked, read_space },
		                       .file = file,
		                       .space_bytes = text_bytes(file) };
	scratch_init(&unpacked->store, workshop->scratch_folder, workshop->error);
	return add_piece(unpacked, (struct piece){ .owner = OWNER_FILE }, 0);
}

void unpacked_free(struct unpacked *unpacked)
{
	vec_free(&unpacked->streams);
	vec_free(&unpacked->pieces);
	vec_free(&unpacked->ends);
	scratch_free(&unpacked->store);
}

static dr_status write_store(void *context, const void *data, size_t bytes)
{
	struct unpacked *unpacked = context;
	dr_status status = sink_write(unpacked->store.sink, data, bytes);
	unpacked->space_bytes = text_bytes(unpacked->file) + unpacked->store.bytes;
	return status;
}

struct sink unpacked_store(struct unpacked *unpacked)
{
	return (struct sink){ unpacked, write_store };
}

dr_status unpacked_forget(struct unpacked *unpacked, uint64_t address)
{
	unpacked->space_bytes = address;
	return scratch_truncate(&unpacked->store, address - text_bytes(unpacked->file));
}

dr_status unpacked_append(struct unpacked *unpacked, uint32_t owner, uint64_t origin,
                          uint64_t address, uint64_t bytes)
{
	struct piece piece = { address, unpacked_place(unpacked, owner, origin), owner };
	return bytes ? add_piece(unpacked, piece, bytes) : DR_OK;
}

dr_status unpacked_set_outline(struct unpacked *unpacked, const struct buf *outline)
{
	unpacked->outline_bytes = outline->size;
	unpacked->pieces.items[0].address = unpacked->space_bytes;
	for (size_t i = 0; i < unpacked->ends.count; i++)
		unpacked->ends.items[i] += outline->size;
	return outline->failed ? DR_NO_MEMORY
	                       : sink_write(unpacked_store(unpacked), outline->data, outline->size);
}

dr_status unpacked_append_packed(struct unpacked *unpacked, unsigned codecs)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < unpacked->streams.count; i++) {
		const struct stream *stream = &unpacked->streams.items[i];
		if (codecs >> stream->codec & 1)
			status = unpacked_append(unpacked, stream->owner, stream->extent.start,
			                         stream->extent.start, span_bytes(stream->extent));
	}
	return status;
}
