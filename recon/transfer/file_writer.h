/* Writes a row of wanted files from one stream. */
#pragma once

#include "docex/stream.h"
#include "recon/transfer/transfer.h"

struct file_writer {
	struct incoming *pass;
	const size_t *places; /* among the wanted entries */
	struct text layout;
	size_t file; /* the one being written */
	uint64_t written_bytes;
	bool is_open;
};

/* Borrows `places`, which has one item for each file of `row`. The working set must have admitted
 * those files by the first write. */
struct file_writer file_writer_for(struct incoming *pass, const size_t *places,
                                   const struct file_row *row);
/* A file that fails its check stays lacking, and is asked for after the pass. */
DR_MUST_CHECK dr_status file_writer_write(struct file_writer *writer, const uint8_t *data,
                                          size_t bytes);
struct sink file_writer_sink(struct file_writer *writer);

/* The position in the goal of a file of the row. */
size_t file_writer_position(const struct file_writer *writer, size_t file);
/* Adds the lengths of the wanted files at these places. */
DR_MUST_CHECK dr_status incoming_lay_out(const struct incoming *pass, const size_t *places,
                                         size_t count, struct file_row *row);
/* As update_share(). */
DR_MUST_CHECK dr_status file_writer_share(struct file_writer *writer, struct file_text *old_files,
                                          size_t old_file, uint64_t offset, uint64_t *bytes);
