/* Stored deltas between any two files, which look inside compressed files and containers and still
 * rebuild the new file to the byte. docs/delta-format.md specifies them. */
#pragma once

#include "recon/delta/census.h"
#include "recon/format/envelope.h"

extern const struct format delta_file_format;

struct fingerprint {
	uint64_t bytes;
	struct checksum checksum;
};

/* What the stream leads between, if not the two files' contents: their texts, as unpacked.h has
 * them. All zeros if neither has a segment. */
struct delta_texts {
	uint64_t old_segment_count;
	unsigned old_packed_codecs; /* for unpacked_append_packed() */
	uint64_t outline_bytes, new_bytes;
	uint64_t recipe_bytes;
};

struct delta_summary {
	unsigned version;
	bool is_light;
	struct fingerprint old, new;
	enum codec old_wrapping, new_wrapping; /* that the delta looks inside */
	struct fingerprint inner;              /* the new file's, without that wrapping */
	uint64_t tail_bytes;                   /* of the new file, after the compressed data */
	uint64_t recipe_bytes, stream_bytes;   /* for the compression, and for the contents */
	struct delta_texts texts;
	struct census census;
};

static inline bool delta_has_segments(const struct delta_summary *summary)
{
	return summary->texts.recipe_bytes;
}

struct named_text {
	const struct text *text;
	const char *path; /* for errors; may be NULL */
};

/* The callbacks may be NULL. */
struct delta_host {
	const char *scratch_folder; /* if NULL, unwrapped files are kept in memory */
	void *context;
	/* Any failure ends the work. `phase` is a constant. */
	dr_status (*progressed)(void *context, const char *phase, uint64_t bytes_done,
	                        uint64_t bytes_total);
	/* Compressed data are taken as raw bytes; or the delta saves nothing. */
	void (*noticed)(void *context, const char *path, const char *reason);
};

/* Why delta_patch() gave DR_MISFIT. */
enum delta_misfit {
	DELTA_FITS,
	DELTA_WRONG_BASE,
	DELTA_ALREADY_NEW,
	DELTA_OTHER_LIBRARY,     /* the installed one does not compress as the maker's did */
	DELTA_UNCOMPRESSED_BASE, /* it is enough for the new contents, but not to compress them */
};

/* A word for programs to test, such as "wrong_base". NULL for DELTA_FITS. */
const char *delta_misfit_name(enum delta_misfit misfit);

struct delta_task {
	struct delta_host host;
	struct named_text old;
	struct named_text other; /* the new file for delta_make(), the delta for delta_patch() */
	struct sink out;
	struct dr_error *error;
	bool is_light;      /* for delta_make() */
	bool old_is_device; /* for delta_patch(), which asks what may follow the old file */
	bool replaces_old;  /* likewise */
	struct delta_summary summary; /* filled in */
	enum delta_misfit misfit;     /* likewise */
};

/* Writes nothing until the delta has been decoded, and found to give the new file. */
DR_MUST_CHECK dr_status delta_make(struct delta_task *task);

/* Checks the delta and the old file, and then writes the new one, or else what is inside its
 * compression. What is inside the old file's compression will do in its place, and so will the old
 * file with padding. After a failure, what was written is worthless. */
DR_MUST_CHECK dr_status delta_patch(struct delta_task *task, bool uncompressed);

/* Checks a delta by itself. */
DR_MUST_CHECK dr_status delta_inspect(struct named_text delta, struct delta_summary *summary,
                                      struct dr_error *error);
