#include "recon/transfer/file_writer.h"

#include <sys/param.h>

dr_status incoming_lay_out(const struct incoming *pass, const size_t *places, size_t count,
                           struct file_row *row)
{
	struct index_reader added;
	index_reader_init(&added, &pass->workset->goal->added);
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < count; i++)
		status = file_row_add_length(row,
		                             workset_entry(pass->workset, &added,
		                                           pass->wanted.items[places[i]].position),
		                             pass->means.error);
	return status;
}

struct file_writer file_writer_for(struct incoming *pass, const size_t *places,
                                   const struct file_row *row)
{
	return (struct file_writer){ .pass = pass,
		                     .places = places,
		                     .layout = file_row_layout(row) };
}

size_t file_writer_position(const struct file_writer *writer, size_t file)
{
	return writer->pass->wanted.items[writer->places[file]].position;
}

/* Opens the current file if it is not yet, and cuts `*bytes` down to what that lacks. */
static dr_status begin_part(struct file_writer *writer, uint64_t *bytes)
{
	bool was_open = writer->is_open;
	writer->is_open = true;
	writer->pass->means.tracker->progress.phase = RECON_TRANSFERRING;
	*bytes = MIN(*bytes, writer->layout.ends[writer->file] - writer->written_bytes);
	return was_open ? DR_OK
	                : update_begin_file(writer->pass->workset->update,
	                                    file_writer_position(writer, writer->file));
}

static dr_status end_part(struct file_writer *writer, uint64_t bytes)
{
	writer->written_bytes += bytes;
	bool is_whole = writer->written_bytes == writer->layout.ends[writer->file];
	writer->file += is_whole;
	writer->is_open = !is_whole;
	dr_status status = is_whole ? update_end_file(writer->pass->workset->update) : DR_OK;
	return status == DR_OK ? tracker_advance(writer->pass->means.tracker, is_whole, bytes)
	                       : status;
}

dr_status file_writer_write(struct file_writer *writer, const uint8_t *data, size_t bytes)
{
	dr_status status = DR_OK;
	for (uint64_t done = 0, part; status == DR_OK && done < bytes; done += part) {
		part = bytes - done;
		status = begin_part(writer, &part);
		if (status == DR_OK)
			status = update_write(writer->pass->workset->update, data + done, part);
		if (status == DR_OK)
			status = end_part(writer, part);
	}
	return status;
}

dr_status file_writer_share(struct file_writer *writer, struct file_text *old_files,
                            size_t old_file, uint64_t offset, uint64_t *bytes)
{
	dr_status status = begin_part(writer, bytes);
	if (status == DR_OK)
		status =
			update_share(writer->pass->workset->update, &old_files->reader,
		                     &old_files->row->files.entries.items[old_file], offset, bytes);
	return status == DR_OK ? end_part(writer, *bytes) : status;
}

static dr_status write_to_row(void *writer, const void *data, size_t bytes)
{
	return file_writer_write(writer, data, bytes);
}

struct sink file_writer_sink(struct file_writer *writer)
{
	return (struct sink){ writer, write_to_row };
}
