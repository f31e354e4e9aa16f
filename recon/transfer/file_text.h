/* A row of files as one text, for the descent or a delta. */
#pragma once

#include "docex/text.h"
#include "fsscan/disk/reader.h"
#include "fsscan/tree/index.h"

/* A zeroed one is empty. */
struct file_row {
	struct tree files; /* in no order; empty if only the lengths are known */
	VEC(uint64_t) ends;
};

void file_row_free(struct file_row *row);
/* The first copies the entry. The second adds a file that will not be read. */
DR_MUST_CHECK dr_status file_row_add(struct file_row *row, const struct entry *file,
                                     struct dr_error *error);
DR_MUST_CHECK dr_status file_row_add_length(struct file_row *row, const struct entry *file,
                                            struct dr_error *error);
/* A text with the row's lengths, which cannot be read. */
struct text file_row_layout(const struct file_row *row);

/* One for each thread. It must stay where it is once initialised. A zeroed one can be freed. */
struct file_text {
	struct text text;
	const struct file_row *row;
	struct reader reader; /* each read advances the callbacks of its walker */
	struct dr_error *error;
};

/* Borrows the finished `row`, whose files are those of `index`. A file that cannot be read gives
 * zeros. What is made of them fails its verification, and is dealt with then. */
void file_text_init(struct file_text *text, const struct file_row *row,
                    const struct tree_index *index, struct progress_callbacks callbacks,
                    struct dr_error *error);
/* Closes its descriptors. It can be read on after that. */
void file_text_free(struct file_text *text);
