/* A sketch as a file: which part of a tree it is about, and the message.
 * docs/sketch-format.md specifies it. */
#pragma once

#include "fsscan/filter.h"
#include "recon/format/envelope.h"
#include "recon/sketch/sketch.h"

enum {
	SKETCH_MOST_FILE_BYTES = SKETCH_MOST_BYTES + (64 << 20)
};

extern const struct format sketch_envelope;

/* A zeroed one can be freed. */
struct sketch_file {
	const char *path; /* for errors; may be NULL */
	bool has_modes;
	char *file_name; /* of a source that is a single file; otherwise NULL */
	struct filter *filter;
	struct cursor message;
	struct sketch_head head;
};

/* Append the message after this, and then call envelope_seal(). `file_name` may be NULL. */
void sketch_file_begin(struct buf *out, bool has_modes, const char *file_name,
                       const struct filter *filter);

/* Checks all but the method's part of the message. Borrows `bytes` and `path`. */
DR_MUST_CHECK dr_status sketch_file_open(struct sketch_file *file, struct cursor bytes,
                                         const char *path, struct dr_error *error);
void sketch_file_free(struct sketch_file *file);
