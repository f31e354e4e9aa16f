/* An archive's bytes, without their compression. Checksums come at the end of a compressed stream,
 * so it must be read to its end before anything in it is trusted. */
#pragma once

#define ZLIB_CONST
#include <archive.h>
#include <zlib.h>
#include <zstd.h>

#include "fsscan/tree/callbacks.h"

enum {
	INFLOW_CHUNK_BYTES = 64 << 10,
	INFLOW_MOST_HEADER_MIB = 64,
};

/* How many bytes have passed some point, and where the last one that was not zero ended. */
struct tally {
	uint64_t bytes, data_end;
};

/* Set the first three fields, and zero the rest. Failures are recorded in `error`. */
struct inflow {
	const char *path;
	const struct progress_callbacks *callbacks;
	struct dr_error *error;

	uint64_t packed_bytes;         /* so far */
	struct tally filtered, output; /* what went into libarchive's filters, and what came out */
	uint64_t header_limit;         /* while a header is read, the most `output.bytes`; else 0 */
	int fd;
	bool is_open, is_gzip, in_member;
	z_stream gzip;      /* its input is what has been read, in any case */
	ZSTD_DStream *zstd; /* NULL unless the file is zstd */
	struct archive *filters;
	uint8_t packed[INFLOW_CHUNK_BYTES], inflated[INFLOW_CHUNK_BYTES],
		unpacked[INFLOW_CHUNK_BYTES];
};

DR_MUST_CHECK dr_status inflow_open(struct inflow *inflow);
void inflow_close(struct inflow *inflow);

/* Refills `unpacked`: wholly, unless the end has come. At the end, DR_MALFORMED if anything but
 * zeros follows the compressed data. */
DR_MUST_CHECK dr_status inflow_read(struct inflow *inflow, size_t *bytes);

/* DR_LIMIT if `bytes` are too many to come from what has been read. */
DR_MUST_CHECK dr_status inflow_check_limit(struct inflow *inflow, uint64_t bytes);

/* Records libarchive's complaint, unless a failure came before it. Returns the first one's status.
 */
dr_status inflow_fail(struct inflow *inflow, struct archive *archive);

/* The same for a fault of our own finding, and for data that follows `what` at `offset`. */
dr_status inflow_fail_damaged(struct inflow *inflow, const char *how);
dr_status inflow_fail_surplus(struct inflow *inflow, const char *what, uint64_t offset);
