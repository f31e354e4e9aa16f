#include "recon/delta/base.h"

#include <sys/param.h>

#include "recon/delta/unwrap.h"
#include "recon/delta/watch.h"

const char *delta_misfit_name(enum delta_misfit misfit)
{
	static const char *const names[] = {
		[DELTA_WRONG_BASE] = "wrong_base",
		[DELTA_ALREADY_NEW] = "already_new",
		[DELTA_OTHER_LIBRARY] = "other_library",
		[DELTA_UNCOMPRESSED_BASE] = "uncompressed_base",
	};
	return names[misfit];
}

dr_status base_fail(struct delta_task *task, enum delta_misfit misfit)
{
	task->misfit = misfit;
	switch (misfit) {
	case DELTA_ALREADY_NEW:
		return dr_fail(task->error, DR_MISFIT, task->old.path,
		               "wrong base: this is already the file that the delta builds");
	case DELTA_OTHER_LIBRARY:
		return dr_fail(task->error, DR_MISFIT, task->other.path,
		               "the installed %s library does not compress as the one that made "
		               "the delta did; "
		               "'drecon patch --uncompressed' writes the verified contents instead",
		               codec_name(task->summary.new_wrapping));
	case DELTA_UNCOMPRESSED_BASE:
		return dr_fail(
			task->error, DR_MISFIT, task->old.path,
			"the contents are right, but rebuilding the new %s file takes the old "
			"%s file itself; use that, or add --uncompressed",
			codec_name(task->summary.new_wrapping),
			codec_name(task->summary.old_wrapping));
	default:
		return dr_fail(task->error, DR_MISFIT, task->old.path,
		               "wrong base: the delta was made from a file of %s; 'drecon inspect' "
		               "shows its size and checksum",
		               text_bytes(task->old.text) == task->summary.old.bytes
		                       ? "the same size but other contents"
		                       : "another size");
	}
}

dr_status base_fail_segment_library(struct delta_task *task)
{
	task->misfit = DELTA_OTHER_LIBRARY;
	return dr_fail(task->error, DR_MISFIT, task->other.path,
	               "an installed library does not compress as the one that made the delta did; "
	               "'drecon inspect' shows the versions that it depends on");
}

static dr_status require_blank(void *context, const void *data, size_t bytes)
{
	(void)context;
	for (const uint8_t *byte = data; bytes--; byte++) {
		if (*byte != 0 && *byte != UINT8_MAX)
			return DR_MISFIT;
	}
	return DR_OK;
}

/* A partition keeps what an earlier image has left in it. In any other file, only erased bytes are
 * sure to be padding, and not somebody's data which the result would lack. */
static dr_status is_padded(const struct delta_task *task, struct fingerprint image, bool *is)
{
	const struct text *base = task->old.text;
	bool takes_any = (task->old_is_device || task->summary.is_light) && !task->replaces_old;
	struct fingerprint start = { 0 };
	*is = false;
	if (text_bytes(base) <= image.bytes)
		return DR_OK;
	dr_status status = takes_any
	                           ? DR_OK
	                           : text_pour(base, (struct span){ image.bytes, text_bytes(base) },
	                                       (struct sink){ NULL, require_blank });
	if (status == DR_OK)
		status = fingerprint_of(base, image.bytes, &task->host, &start);
	*is = status == DR_OK && fingerprint_equal(start, image);
	return status == DR_MISFIT ? DR_OK : status;
}

/* Sets `*base` to the old or the new fingerprint if the base is that file with padding. The longer
 * is tried first, since it may start with the other. */
static dr_status see_past_padding(const struct delta_task *task, struct fingerprint *base)
{
	const struct delta_summary *summary = &task->summary;
	bool has_grown = summary->new.bytes > summary->old.bytes;
	struct fingerprint images[] = { has_grown ? summary->new : summary->old,
		                        has_grown ? summary->old : summary->new };
	bool is = false;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && !is && i < sizeof(images) / sizeof(*images); i++) {
		status = is_padded(task, images[i], &is);
		*base = is ? images[i] : *base;
	}
	return status;
}

dr_status base_identify(struct delta_task *task, enum base_kind *kind)
{
	const struct delta_summary *summary = &task->summary;
	struct fingerprint base = { .bytes = text_bytes(task->old.text) };
	enum codec wrapping = CODEC_NONE;
	dr_status status = codec_of_file(task->old.text, &wrapping);
	if (status == DR_OK &&
	    (base.bytes == summary->old.bytes || base.bytes == summary->new.bytes ||
	     base.bytes == summary->inner.bytes))
		status = fingerprint_of(task->old.text, base.bytes, &task->host, &base);
	if (status == DR_OK && !fingerprint_equal(base, summary->old) &&
	    !fingerprint_equal(base, summary->new))
		status = see_past_padding(task, &base);
	*kind = BASE_OLD;
	if (status != DR_OK || fingerprint_equal(base, summary->old))
		return status;

	*kind = fingerprint_equal(base, summary->inner) ? BASE_NEW_INNER : BASE_UNKNOWN;
	bool may_be_inner =
		summary->old_wrapping != CODEC_NONE && wrapping != summary->old_wrapping;
	if (fingerprint_equal(base, summary->new) || (*kind == BASE_NEW_INNER && !may_be_inner))
		return base_fail(task, DELTA_ALREADY_NEW);
	return may_be_inner ? DR_OK : base_fail(task, DELTA_WRONG_BASE);
}

static dr_status read_padded(void *context, size_t document, uint64_t offset, void *data,
                             size_t bytes)
{
	(void)document;
	const struct padded_text *padded = context;
	uint64_t real_bytes = text_bytes(padded->real);
	struct span real = { MIN(offset, real_bytes), MIN(offset + bytes, real_bytes) };
	memset((uint8_t *)data + span_bytes(real), 0, bytes - span_bytes(real));
	return text_read(padded->real, real, data);
}

const struct text *base_pad(struct padded_text *padded, const struct text *text,
                            uint64_t zero_bytes)
{
	*padded = (struct padded_text){ { 1, &padded->bytes, padded, read_padded },
		                        text,
		                        text_bytes(text) + zero_bytes };
	return &padded->text;
}
