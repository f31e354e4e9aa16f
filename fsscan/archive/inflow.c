#include "fsscan/archive/inflow.h"

#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>
#include <zstd_errors.h>

#include "base/cursor.h"
#include "fsscan/archive/archive.h"
#include "fsscan/disk/lease.h"

enum {
	WATCH_MS = 200,
	MAGIC_BYTES = 4,                   /* are enough to tell gzip and zstd */
	GZIP_WINDOW_BITS = 16 + MAX_WBITS, /* zlib's way to ask for a gzip header and trailer */
};

dr_status inflow_fail_damaged(struct inflow *inflow, const char *how)
{
	dr_fail(inflow->error, DR_MALFORMED, inflow->path,
	        "not a sound tar, cpio or zip archive: %s; get a whole copy", how);
	return inflow->error->status;
}

dr_status inflow_fail_surplus(struct inflow *inflow, const char *what, uint64_t offset)
{
	dr_fail(inflow->error, DR_MALFORMED, inflow->path,
	        "more data follows %s at byte %" PRIu64 ", so the archive is damaged or has "
	        "something joined to it; get a sound copy, or take the parts one by one",
	        what, offset);
	return inflow->error->status;
}

static dr_status fail_unsupported(struct inflow *inflow, const char *how)
{
	dr_fail(inflow->error, DR_MALFORMED, inflow->path,
	        "its compression is not supported: %s; extract it with the program that made it",
	        how);
	return inflow->error->status;
}

/* libarchive gives damage and what it cannot do the same error number, so only its words tell. */
dr_status inflow_fail(struct inflow *inflow, struct archive *archive)
{
	if (archive_errno(archive) == ENOMEM)
		dr_fail(inflow->error, DR_NO_MEMORY, inflow->path, "out of memory");
	const char *complaint = archive_error_string(archive);
	if (complaint && strstr(complaint, "Unsupported ZIP compression method"))
		return fail_unsupported(inflow, complaint);
	return inflow_fail_damaged(inflow, complaint ? complaint : "it is damaged");
}

static void tally_add(struct tally *tally, const uint8_t *data, size_t bytes)
{
	size_t data_bytes = bytes;
	while (data_bytes && !data[data_bytes - 1])
		data_bytes--;
	if (data_bytes)
		tally->data_end = tally->bytes + data_bytes;
	tally->bytes += bytes;
}

/* Reads until a magic number is at hand, or the file ends. A pipe may be silent for long. */
static dr_status fetch(struct inflow *inflow)
{
	z_stream *held = &inflow->gzip;
	if (held->avail_in && held->avail_in < MAGIC_BYTES)
		memmove(inflow->packed, held->next_in, held->avail_in);
	for (ssize_t got = -1; got && held->avail_in < MAGIC_BYTES;) {
		held->next_in = inflow->packed;
		dr_status status = progress_advance(inflow->callbacks, 0, 0);
		if (status != DR_OK)
			return dr_fail(inflow->error, status, NULL, "%s", dr_status_text(status));
		if (poll(&(struct pollfd){ inflow->fd, POLLIN, 0 }, 1, WATCH_MS) <= 0)
			continue;
		got = read(inflow->fd, inflow->packed + held->avail_in,
		           INFLOW_CHUNK_BYTES - held->avail_in);
		if (got < 0 && errno != EINTR && errno != EAGAIN)
			return dr_fail_errno(inflow->error, DR_UNUSABLE, inflow->path,
			                     "cannot read");
		held->avail_in += got < 0 ? 0 : (unsigned)got;
		inflow->packed_bytes += got < 0 ? 0 : (size_t)got;
	}
	return DR_OK;
}

static bool gzip_follows(const struct inflow *inflow)
{
	return inflow->gzip.avail_in >= 2 && memcmp(inflow->gzip.next_in, "\x1f\x8b", 2) == 0;
}

static bool zstd_follows(const struct inflow *inflow)
{
	struct cursor in = cursor_over(inflow->gzip.next_in, inflow->gzip.avail_in);
	uint64_t magic = cursor_fixed(&in, MAGIC_BYTES);
	return magic == ZSTD_MAGICNUMBER ||
	       (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

static dr_status skip_padding(struct inflow *inflow)
{
	z_stream *held = &inflow->gzip;
	uint64_t end = inflow->packed_bytes - held->avail_in;
	struct tally rest = { 0 };
	dr_status status = DR_OK;
	while (status == DR_OK && held->avail_in && !rest.data_end) {
		tally_add(&rest, held->next_in, held->avail_in);
		held->avail_in = 0;
		status = fetch(inflow);
	}
	return rest.data_end ? inflow_fail_surplus(inflow, "the compressed data", end) : status;
}

/* libarchive would do this too, but without checking the CRC. */
static dr_status gunzip(struct inflow *inflow, size_t *bytes)
{
	z_stream *gzip = &inflow->gzip;
	gzip->next_out = inflow->inflated;
	gzip->avail_out = INFLOW_CHUNK_BYTES;
	for (*bytes = 0; !*bytes; *bytes = INFLOW_CHUNK_BYTES - gzip->avail_out) {
		dr_status status = fetch(inflow);
		if (status != DR_OK)
			return status;
		if (!inflow->in_member && !gzip_follows(inflow))
			return skip_padding(inflow);
		int result = inflate(gzip, Z_NO_FLUSH);
		if (result != Z_OK && result != Z_STREAM_END)
			return inflow_fail_damaged(inflow, gzip->msg ? gzip->msg
			                                             : "the gzip data is cut off");
		inflow->in_member = result == Z_OK;
		if (!inflow->in_member)
			inflateReset(gzip);
	}
	return DR_OK;
}

static dr_status fail_zstd(struct inflow *inflow, size_t result)
{
	switch (ZSTD_getErrorCode(result)) {
	case ZSTD_error_memory_allocation:
		return dr_fail(inflow->error, DR_NO_MEMORY, inflow->path, "out of memory");
	case ZSTD_error_frameParameter_windowTooLarge:
		return fail_unsupported(inflow, "the zstd window has over 128 MiB");
	case ZSTD_error_dictionary_wrong:
		return fail_unsupported(inflow, "the zstd data needs a dictionary");
	default:
		return inflow_fail_damaged(inflow, ZSTD_getErrorName(result));
	}
}

/* libarchive would do this too, but takes padding for damage, even that which bsdtar writes. */
static dr_status unzstd(struct inflow *inflow, size_t *bytes)
{
	z_stream *held = &inflow->gzip;
	ZSTD_outBuffer out = { inflow->inflated, INFLOW_CHUNK_BYTES, 0 };
	for (*bytes = 0; !*bytes; *bytes = out.pos) {
		dr_status status = fetch(inflow);
		if (status != DR_OK)
			return status;
		if (!inflow->in_member && !zstd_follows(inflow))
			return skip_padding(inflow);
		ZSTD_inBuffer in = { held->next_in, held->avail_in, 0 };
		size_t result = ZSTD_decompressStream(inflow->zstd, &out, &in);
		if (ZSTD_isError(result))
			return fail_zstd(inflow, result);
		if (result && !in.size && !out.pos)
			return inflow_fail_damaged(inflow, "the zstd data is cut off");
		held->next_in += in.pos;
		held->avail_in -= (unsigned)in.pos;
		inflow->in_member = result != 0;
	}
	return DR_OK;
}

static dr_status pass_on(struct inflow *inflow, const void **data, size_t *bytes)
{
	dr_status status = fetch(inflow);
	*data = inflow->gzip.next_in;
	*bytes = inflow->gzip.avail_in;
	inflow->gzip.avail_in = 0;
	return status;
}

static la_ssize_t feed_filters(struct archive *filters, void *context, const void **data)
{
	(void)filters;
	struct inflow *inflow = context;
	size_t bytes = 0;
	*data = inflow->inflated;
	dr_status status = inflow->is_gzip ? gunzip(inflow, &bytes)
	                   : inflow->zstd  ? unzstd(inflow, &bytes)
	                                   : pass_on(inflow, data, &bytes);
	if (status != DR_OK)
		return -1;
	tally_add(&inflow->filtered, *data, bytes);
	return (la_ssize_t)bytes;
}

/* Most of libarchive's filters stop without a word at bytes that start no further stream. */
static dr_status check_filters_took_all(struct inflow *inflow)
{
	uint64_t taken = (uint64_t)archive_filter_bytes(inflow->filters, -1);
	for (la_ssize_t got = 1; inflow->filtered.data_end <= taken;) {
		if (got <= 0)
			return got ? inflow->error->status : DR_OK;
		got = feed_filters(inflow->filters, inflow, &(const void *){ NULL });
	}
	return inflow_fail_surplus(inflow, "the compressed data", taken);
}

static dr_status open_filters(struct inflow *inflow)
{
	struct archive *filters = inflow->filters = archive_read_new();
	if (!filters)
		return DR_NO_MEMORY;
	archive_read_support_filter_bzip2(filters);
	archive_read_support_filter_compress(filters);
	archive_read_support_filter_lz4(filters);
	archive_read_support_filter_lzip(filters);
	archive_read_support_filter_lzma(filters);
	archive_read_support_filter_xz(filters);
	archive_read_support_filter_zstd(filters);
	archive_read_support_format_raw(filters);
	struct archive_entry *whole;
	if (archive_read_open(filters, inflow, NULL, feed_filters, NULL) != ARCHIVE_OK ||
	    archive_read_next_header(filters, &whole) != ARCHIVE_OK)
		return inflow_fail(inflow, filters);
	return DR_OK;
}

/* A skippable frame may start lz4 too, so a file that starts with one is left to libarchive. */
static bool starts_as_zstd(const struct inflow *inflow)
{
	struct cursor in = cursor_over(inflow->gzip.next_in, inflow->gzip.avail_in);
	return cursor_fixed(&in, MAGIC_BYTES) == ZSTD_MAGICNUMBER;
}

dr_status inflow_open(struct inflow *inflow)
{
	bool is_stdin = strcmp(inflow->path, "-") == 0;
	dr_status stopped = DR_OK;
	inflow->fd = is_stdin ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
	                      : lease_open(AT_FDCWD, inflow->path,
	                                   O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK,
	                                   inflow->callbacks, &stopped);
	inflow->is_open = true;
	inflow->path = is_stdin ? "standard input" : inflow->path;
	if (stopped != DR_OK)
		return dr_fail(inflow->error, stopped, NULL, "%s", dr_status_text(stopped));
	if (inflow->fd < 0)
		return dr_fail_errno(inflow->error, DR_UNUSABLE, inflow->path, "cannot open");
	if (inflateInit2(&inflow->gzip, GZIP_WINDOW_BITS) != Z_OK)
		return DR_NO_MEMORY;
	dr_status status = fetch(inflow);
	inflow->is_gzip = gzip_follows(inflow);
	if (starts_as_zstd(inflow)) {
		inflow->zstd = ZSTD_createDStream();
		if (!inflow->zstd)
			return DR_NO_MEMORY;
	}
	return status == DR_OK ? open_filters(inflow) : status;
}

void inflow_close(struct inflow *inflow)
{
	archive_read_free(inflow->filters);
	ZSTD_freeDStream(inflow->zstd);
	inflateEnd(&inflow->gzip);
	if (inflow->is_open)
		dr_close(&inflow->fd);
}

dr_status inflow_check_limit(struct inflow *inflow, uint64_t bytes)
{
	if (bytes <= unpack_limit(inflow->packed_bytes))
		return DR_OK;
	return dr_fail(inflow->error, DR_LIMIT, inflow->path,
	               "it unpacks to more than 1 GiB plus 1,032 times its size; if that is as "
	               "meant, decompress it first");
}

dr_status inflow_read(struct inflow *inflow, size_t *bytes)
{
	la_ssize_t got = archive_read_data(inflow->filters, inflow->unpacked, INFLOW_CHUNK_BYTES);
	if (got < 0)
		return inflow_fail(inflow, inflow->filters);
	*bytes = (size_t)got;
	if (!got)
		return check_filters_took_all(inflow);
	tally_add(&inflow->output, inflow->unpacked, *bytes);
	if (inflow->header_limit && inflow->output.bytes > inflow->header_limit)
		return dr_fail(inflow->error, DR_LIMIT, inflow->path,
		               "a member's header has over %d MiB", INFLOW_MOST_HEADER_MIB);
	return inflow_check_limit(inflow, inflow->output.bytes);
}
