#include "fsscan/archive/archive.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>

#include "fsscan/archive/foreign.h"
#include "fsscan/archive/zip.h"

struct reading {
	struct unpacking unpacking;
	size_t unread_bytes; /* that were looked at to tell the format */
	bool is_zip;
	struct zip zip;
};

static void reading_free(struct reading **reading)
{
	if (!*reading)
		return;
	archive_read_free((*reading)->unpacking.archive);
	inflow_close(&(*reading)->unpacking.inflow);
	extraction_free(&(*reading)->unpacking.extraction);
	dr_free(reading);
}

static la_ssize_t feed_stream(struct archive *archive, void *context, const void **data)
{
	(void)archive;
	struct reading *reading = context;
	size_t bytes = reading->unread_bytes;
	reading->unread_bytes = 0;
	*data = reading->unpacking.inflow.unpacked;
	return bytes || inflow_read(&reading->unpacking.inflow, &bytes) == DR_OK ? (la_ssize_t)bytes
	                                                                         : -1;
}

static void support_streams(struct archive *archive)
{
	archive_read_support_format_tar(archive);
	archive_read_support_format_cpio(archive);
}

static int open_stream(struct reading *reading)
{
	support_streams(reading->unpacking.archive);
	return archive_read_open(reading->unpacking.archive, reading, NULL, feed_stream, NULL);
}

/* libarchive takes a tar that stops between two members for a whole one. It also ends at the first
 * record of zeros, though that may be a header that was wiped out. A tar that follows is refused
 * too, because a wiped stretch that ends at a header looks just the same. */
static dr_status check_stream_end(struct unpacking *unpacking)
{
	struct archive *archive = unpacking->archive;
	struct inflow *inflow = &unpacking->inflow;
	bool is_tar = (archive_format(archive) & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_TAR;
	uint64_t marker = (uint64_t)archive_read_header_position(archive);
	uint64_t end = (uint64_t)archive_filter_bytes(archive, 0);
	if (is_tar && end - marker < TAR_RECORD_BYTES)
		return dr_fail(inflow->error, DR_MALFORMED, inflow->path,
		               "the archive is cut off: it has no end marker; get a whole copy");

	dr_status status = DR_OK;
	for (size_t bytes = 1; status == DR_OK && bytes && inflow->output.data_end <= end;)
		status = inflow_read(inflow, &bytes);
	if (inflow->output.data_end <= end)
		return status;
	return inflow_fail_surplus(inflow, is_tar ? "the block of zeros" : "the cpio trailer",
	                           marker);
}

static dr_status check_end(struct reading *reading)
{
	struct unpacking *unpacking = &reading->unpacking;
	dr_status status =
		reading->is_zip ? zip_check_end(&reading->zip) : check_stream_end(unpacking);
	if (status == DR_OK && !unpacking->extraction.names.count &&
	    archive_file_count(unpacking->archive) && unpacking->strip_components)
		return dr_fail(unpacking->inflow.error, DR_UNUSABLE, unpacking->inflow.path,
		               "no member is left after --strip-components; strip fewer");
	return status;
}

/* A name that cannot be converted keeps its bytes, which is what we want. */
static bool is_harmless(struct archive *archive, int result)
{
	const char *complaint = archive_error_string(archive);
	return result == ARCHIVE_OK ||
	       (result == ARCHIVE_WARN && complaint && strstr(complaint, "converted"));
}

/* libarchive would hold a cpio's name in memory, whatever length it claims. */
static int read_header(struct unpacking *unpacking, struct archive_entry **member)
{
	struct inflow *inflow = &unpacking->inflow;
	inflow->header_limit = inflow->output.bytes + (INFLOW_MOST_HEADER_MIB << 20);
	int result = archive_read_next_header(unpacking->archive, member);
	inflow->header_limit = 0;
	return result;
}

static dr_status take_members(struct unpacking *unpacking)
{
	dr_status status = DR_OK;
	while (status == DR_OK) {
		struct archive_entry *member;
		int result = read_header(unpacking, &member);
		if (archive_read_has_encrypted_entries(unpacking->archive) > 0)
			return dr_fail(
				unpacking->inflow.error, DR_MALFORMED, unpacking->inflow.path,
				"the archive is encrypted, which is not supported; extract it "
				"with its password first");
		if (result == ARCHIVE_EOF)
			return DR_OK;
		if (!is_harmless(unpacking->archive, result))
			return inflow_fail(&unpacking->inflow, unpacking->archive);
		status = member_take(unpacking, member);
		if (status == DR_OK && archive_read_data_skip(unpacking->archive) != ARCHIVE_OK)
			status = inflow_fail(&unpacking->inflow, unpacking->archive);
		if (status == DR_OK)
			status = progress_advance(unpacking->inflow.callbacks, 1, 0);
	}
	return status;
}

/* libarchive converts names to the thread's locale. In "C" a tar's names keep their bytes, but a
 * zip's UTF-8 names would be lost. */
static dr_status read_in_locale(struct reading *reading)
{
	struct unpacking *unpacking = &reading->unpacking;
	locale_t own = reading->is_zip ? newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL) : NULL;
	own = own ? own : newlocale(LC_CTYPE_MASK, "C", NULL);
	if (!own)
		return DR_NO_MEMORY;
	locale_t callers = uselocale(own);
	bool opened =
		(reading->is_zip ? zip_open(&reading->zip) : open_stream(reading)) == ARCHIVE_OK;
	dr_status status = opened ? take_members(unpacking)
	                          : inflow_fail(&unpacking->inflow, unpacking->archive);
	uselocale(callers);
	freelocale(own);
	return status == DR_OK ? check_end(reading) : status;
}

/* Asks libarchive whether the first chunk starts a tar or a cpio. It would also say so of a record
 * of zeros, with which disk images and some prefixes of a zip start. */
static dr_status detect_stream(const struct reading *reading, bool *is_stream)
{
	static const uint8_t zeros[TAR_RECORD_BYTES];
	const uint8_t *start = reading->unpacking.inflow.unpacked;
	struct archive *probe = archive_read_new();
	if (!probe)
		return DR_NO_MEMORY;
	support_streams(probe);
	*is_stream = memcmp(start, zeros, sizeof(zeros)) != 0 &&
	             archive_read_open_memory(probe, start, reading->unread_bytes) == ARCHIVE_OK;
	archive_read_free(probe);
	return DR_OK;
}

static dr_status read_archive(struct reading *reading)
{
	struct unpacking *unpacking = &reading->unpacking;
	bool is_stream = false;
	dr_status status = inflow_read(&unpacking->inflow, &reading->unread_bytes);
	if (status == DR_OK)
		status = detect_stream(reading, &is_stream);
	reading->is_zip = !is_stream;
	if (status == DR_OK && reading->is_zip)
		status = foreign_refuse(&unpacking->inflow, reading->unread_bytes);
	if (status == DR_OK && reading->is_zip)
		status = zip_find(&reading->zip, unpacking, reading->unread_bytes);
	return status == DR_OK && !reading->zip.is_empty ? read_in_locale(reading) : status;
}

dr_status archive_read_tree(const char *path, unsigned strip_components, const char *temp_folder,
                            const struct progress_callbacks *callbacks, struct tree *tree,
                            struct dr_error *error)
{
	DR_AUTO(reading_free) struct reading *reading = calloc(1, sizeof(*reading));
	if (!reading)
		return DR_NO_MEMORY;
	struct unpacking *unpacking = &reading->unpacking;
	unpacking->inflow.path = path;
	unpacking->inflow.callbacks = callbacks;
	unpacking->inflow.error = unpacking->extraction.error = error;
	unpacking->strip_components = strip_components;
	unpacking->tree = tree;
	unpacking->archive = archive_read_new();

	dr_status status = unpacking->archive ? inflow_open(&unpacking->inflow) : DR_NO_MEMORY;
	if (status == DR_OK)
		status = spool_attach(tree, temp_folder, &unpacking->spool, error);
	if (status == DR_OK)
		status = read_archive(reading);
	return status == DR_OK ? extraction_finish(&unpacking->extraction, tree) : status;
}
