/* A row of a tree's files as one text, for the descent. */
#pragma once

#include "docex/text.h"
#include "fsscan/disk/reader.h"
#include "recon/sync/session.h"

/* It must stay where it is once initialised. */
struct file_text {
	struct text text;
	struct session *session;
	struct reader reader;
	VEC(const struct entry *) files;
	VEC(uint64_t) ends;
	size_t last_read;     /* the file that was read last, */
	uint64_t read_offset; /* and how far into the text */
};

/* A file that cannot be read gives zeros. What is made of them fails its verification, and is
 * dealt with then. */
void file_text_init(struct file_text *text, struct session *session, const struct tree *tree);
void file_text_free(struct file_text *text);

DR_MUST_CHECK dr_status file_text_add(struct file_text *text, const struct entry *file);
