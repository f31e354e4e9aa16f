#include "fsscan/archive/archive.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "fsscan/archive/member.h"

enum {
	TAR_RECORD_BYTES = 512
};

struct reading {
	struct unpacking unpacking;
	size_t unread_bytes; /* that were looked at to tell the format */
	struct entry zip;    /* the whole of it, in the spool */
	uint64_t zip_offset;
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

static la_ssize_t feed_zip(struct archive *archive, void *context, const void **data)
{
	(void)archive;
	struct reading *reading = context;
	struct inflow *inflow = &reading->unpacking.inflow;
	struct store *store = reading->unpacking.tree->store;
	size_t bytes = MIN(reading->zip.size - reading->zip_offset, INFLOW_CHUNK_BYTES);
	*data = inflow->unpacked;
	if (store->read(store, &reading->zip, reading->zip_offset, inflow->unpacked, bytes,
	                inflow->error) != DR_OK)
		return -1;
	reading->zip_offset += bytes;
	return (la_ssize_t)bytes;
}

static la_int64_t seek_zip(struct archive *archive, void *context, la_int64_t offset, int whence)
{
	(void)archive;
	struct reading *reading = context;
	uint64_t start = whence == SEEK_CUR ? reading->zip_offset : 0;
	uint64_t target = (whence == SEEK_END ? reading->zip.size : start) + (uint64_t)offset;
	if (target > reading->zip.size)
		return ARCHIVE_FATAL;
	reading->zip_offset = target;
	return (la_int64_t)target;
}

/* Only the directory at its end has a zip's modes and symlinks, so it cannot be read as a stream.
 */
static dr_status prepare_zip(struct reading *reading)
{
	struct unpacking *unpacking = &reading->unpacking;
	struct inflow *inflow = &unpacking->inflow;
	dr_status status = DR_OK;
	for (size_t bytes = reading->unread_bytes; status == DR_OK && bytes;) {
		status = spool_write(unpacking->spool, inflow->unpacked, bytes, inflow->error);
		if (status == DR_OK)
			status = inflow_read(inflow, &bytes);
	}
	spool_end_file(unpacking->spool, &reading->zip);
	archive_read_support_format_zip_seekable(unpacking->archive);
	archive_read_set_seek_callback(unpacking->archive, seek_zip);
	return status;
}

/* libarchive takes a tar that stops between two members for a whole one. */
static dr_status check_end(struct unpacking *unpacking)
{
	struct archive *archive = unpacking->archive;
	bool is_tar = (archive_format(archive) & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_TAR;
	if (is_tar && archive_filter_bytes(archive, 0) - archive_read_header_position(archive) <
	                      TAR_RECORD_BYTES)
		return dr_fail(unpacking->inflow.error, DR_MALFORMED, unpacking->inflow.path,
		               "the archive is cut off: it has no end marker; get a whole copy");
	if (!unpacking->extraction.names.count && archive_file_count(archive) &&
	    unpacking->strip_components)
		return dr_fail(unpacking->inflow.error, DR_UNUSABLE, unpacking->inflow.path,
		               "no member is left after --strip-components; strip fewer");

	dr_status status = DR_OK;
	for (size_t bytes = 1; status == DR_OK && bytes;)
		status = inflow_read(&unpacking->inflow, &bytes);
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
	inflow->header_limit = inflow->unpacked_bytes + (INFLOW_MOST_HEADER_MIB << 20);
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
		if (result == ARCHIVE_EOF)
			return check_end(unpacking);
		if (!is_harmless(unpacking->archive, result))
			return inflow_fail(&unpacking->inflow, unpacking->archive);
		status = member_take(unpacking, member);
		if (status == DR_OK && archive_read_data_skip(unpacking->archive) != ARCHIVE_OK)
			status = inflow_fail(&unpacking->inflow, unpacking->archive);
		if (status == DR_OK)
			status = watcher_advance(unpacking->inflow.watcher, 1, 0);
	}
	return status;
}

/* libarchive converts names to the thread's locale. In "C" a tar's names keep their bytes, but a
 * zip's UTF-8 names would be lost. */
static dr_status read_in_locale(struct reading *reading, bool is_zip)
{
	struct unpacking *unpacking = &reading->unpacking;
	locale_t own = is_zip ? newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL) : NULL;
	own = own ? own : newlocale(LC_CTYPE_MASK, "C", NULL);
	if (!own)
		return DR_NO_MEMORY;
	locale_t callers = uselocale(own);
	bool opened = archive_read_open(unpacking->archive, reading, NULL,
	                                is_zip ? feed_zip : feed_stream, NULL) == ARCHIVE_OK;
	dr_status status = opened ? take_members(unpacking)
	                          : inflow_fail(&unpacking->inflow, unpacking->archive);
	uselocale(callers);
	freelocale(own);
	return status;
}

static dr_status read_archive(struct reading *reading)
{
	struct unpacking *unpacking = &reading->unpacking;
	dr_status status = inflow_read(&unpacking->inflow, &reading->unread_bytes);
	if (status != DR_OK)
		return status;
	const uint8_t *start = unpacking->inflow.unpacked;
	bool is_zip = memcmp(start, "PK\3\4", 4) == 0 || memcmp(start, "PK\5\6", 4) == 0;
	if (is_zip) {
		status = prepare_zip(reading);
	} else {
		archive_read_support_format_tar(unpacking->archive);
		archive_read_support_format_cpio(unpacking->archive);
	}
	return status == DR_OK ? read_in_locale(reading, is_zip) : status;
}

dr_status archive_read_tree(const char *path, unsigned strip_components, const char *temp_folder,
                            const struct watcher *watcher, struct tree *tree,
                            struct dr_error *error)
{
	DR_AUTO(reading_free) struct reading *reading = calloc(1, sizeof(*reading));
	if (!reading)
		return DR_NO_MEMORY;
	struct unpacking *unpacking = &reading->unpacking;
	unpacking->inflow.path = reading->zip.path = path;
	unpacking->inflow.watcher = watcher;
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
