/* header | the original, masked if the method is two-stage | a trailer that carries the note
 *
 * The header only names the kind of file. All that decoding needs is in the note. */
#include "recon/codes/coded.h"

#include <inttypes.h>
#include <sys/param.h>

#include "docex/codes/trailer.h"
#include "docex/codes/two_stage.h"
#include "recon/codes/padding.h"

enum {
	/* Stray bytes in the padding just after the mark look like the file's end too. */
	MOST_ENDS_TRIED = 16
};

const struct format coded_envelope = { "coded file", 'C', 1 };

static void toggle_mask(const struct protection *protection, struct buf *file)
{
	if (protection->method == PROTECTION_TWO_STAGE)
		two_stage_mask(file->data + ENVELOPE_HEADER_BYTES, protection->original_bytes,
		               hash_join(protection_seed(protection), 1));
}

/* Theorem 20: tries masks until the body suits the method. */
static dr_status mask_and_sketch(struct protection *protection, struct buf *file,
                                 const struct protection_run *run, struct buf *note)
{
	for (unsigned salt = 0; salt <= UINT8_MAX; salt++) {
		protection->salt = salt;
		toggle_mask(protection, file);
		note->size = 0;
		envelope_begin(note, &coded_envelope);
		dr_status status =
			protection_put(note, protection, file->data + ENVELOPE_HEADER_BYTES, run);
		envelope_seal(note);
		if (status != DR_UNUSABLE)
			return status == DR_OK ? buf_status(note) : status;
		toggle_mask(protection, file);
	}
	return dr_fail(run->error, DR_LIMIT, run->path,
	               "no mask suits this file; use the default method");
}

dr_status coded_make(struct protection *protection, const uint8_t *original,
                     const struct protection_run *run, struct buf *file)
{
	protection->is_coded = true;
	dr_status status = protection_check(protection, run->path, run->error);
	if (status != DR_OK)
		return status;

	DR_AUTO(buf_free) struct buf note = { 0 };
	protection->checksum = checksum_of(original, protection->original_bytes);
	envelope_begin(file, &coded_envelope);
	buf_put(file, original, protection->original_bytes);
	status = buf_status(file);
	if (status == DR_OK)
		status = mask_and_sketch(protection, file, run, &note);
	return status == DR_OK ? trailer_append(file, bytes_of(&note), protection->edit_budget)
	                       : status;
}

bool coded_is_marked(const struct text *file)
{
	uint8_t end[TRAILER_MOST_MARK_BYTES];
	struct padding padding;
	if (padding_find(file, text_span(file), 0, &padding) != DR_OK)
		return false;
	size_t bytes = MIN(padding.start, sizeof(end));
	return text_read(file, (struct span){ padding.start - bytes, padding.start }, end) ==
	               DR_OK &&
	       trailer_is_marked((struct bytes){ end, bytes });
}

/* No mark is blank. So the file ends at the last byte that is not, unless edits blanked more. */
static dr_status load_file(const struct text *file, const struct protection_run *run,
                           struct dump *dump)
{
	struct padding padding;
	dump->bytes = text_bytes(file);
	dr_status status = padding_find(file, (struct span){ 0, dump->bytes }, 0, &padding);
	if (status != DR_OK)
		return status;
	if (padding.start > CODED_MOST_BYTES)
		return dr_fail(run->error, DR_LIMIT, run->path,
		               "the file has %" PRIu64 " bytes, and a coded file at most %" PRIu64,
		               padding.start, CODED_MOST_BYTES);
	return padding_load_head(file, MIN(dump->bytes, padding.start + TRAILER_MOST_EDITS),
	                         &dump->head);
}

/* DR_MISFIT unless a sound note comes before the end of `file`. */
static dr_status read_note(struct bytes file, const struct protection_run *run, struct buf *note,
                           struct protection *protection, struct cursor *sketch)
{
	note->size = 0;
	dr_status status = trailer_read(file, note);
	if (status != DR_OK)
		return status;

	/* Past the budget a trailer may give a wrong note, which its checksum then shows. */
	struct dr_error cause = { 0 };
	*sketch = cursor_over(note->data, note->size);
	if (envelope_has_magic(&coded_envelope, note->data, note->size) &&
	    note->size > ENVELOPE_MAGIC_BYTES &&
	    note->data[ENVELOPE_MAGIC_BYTES] > coded_envelope.version)
		return envelope_open(&coded_envelope, sketch, run->path, run->error);
	if (envelope_open(&coded_envelope, sketch, NULL, &cause) != DR_OK)
		return DR_MISFIT;
	return protection_get(sketch, true, protection) ? DR_OK : DR_MALFORMED;
}

/* Moves `*end` back to the next place where a mark meets a blank byte. False if the bytes that it
 * has passed, which `*strays` counts, are too many for padding. */
static bool find_earlier_end(struct bytes head, size_t *end, size_t *strays)
{
	while (*end > 1 && *strays <= TRAILER_MOST_EDITS) {
		if (!padding_is_blank(head.data[--*end]))
			++*strays;
		else if (!padding_is_blank(head.data[*end - 1]) &&
		         trailer_is_marked((struct bytes){ head.data, *end }))
			return true;
	}
	return false;
}

static dr_status find_note(const struct text *file, const struct protection_run *run,
                           struct dump *dump, struct buf *note, struct protection *protection,
                           struct cursor *sketch)
{
	struct bytes head = bytes_of(&dump->head);
	size_t end = head.size, strays = 0, tried = 0;
	dr_status status = read_note(head, run, note, protection, sketch);
	for (; status == DR_MISFIT && tried < MOST_ENDS_TRIED &&
	       find_earlier_end(head, &end, &strays);
	     tried++)
		status = read_note((struct bytes){ head.data, end }, run, note, protection, sketch);
	if (status == DR_OK)
		return padding_check(file, end, protection->edit_budget, &dump->is_padded);
	if (status != DR_MISFIT)
		return status;

	if (!tried && !trailer_is_marked(head) &&
	    !envelope_has_magic(&coded_envelope, head.data, head.size))
		return dr_fail(run->error, DR_MALFORMED, run->path, "not a drecon coded file");
	return dr_fail(
		run->error, DR_MISFIT, run->path,
		"its end is cut off, or has more edits than it was made for; get another copy");
}

/* Makes the coded file as it was written, so that its edits can be listed. */
static dr_status rebuild(const struct protection *protection, struct bytes note,
                         struct cursor sketch, struct bytes file, const struct protection_run *run,
                         struct buf *intact)
{
	size_t start = MIN(ENVELOPE_HEADER_BYTES, file.size);
	struct bytes body = { file.data + start,
		              MIN(protection->original_bytes, file.size - start) };
	envelope_begin(intact, &coded_envelope);
	dr_status status = protection_recover(protection, sketch, body, run, intact);
	return status == DR_OK ? trailer_append(intact, note, protection->edit_budget) : status;
}

static bool unmasks_to_original(const struct protection *protection, struct mended *mended)
{
	toggle_mask(protection, &mended->storage);
	mended->original = (struct bytes){ mended->storage.data + ENVELOPE_HEADER_BYTES,
		                           protection->original_bytes };
	return checksum_equal(checksum_of(mended->original.data, mended->original.size),
	                      protection->checksum);
}

static dr_status mend(const struct protection *protection, struct bytes note, struct cursor sketch,
                      const struct protection_run *run, struct mended *mended)
{
	struct bytes file = bytes_of(&mended->dump.head);
	dr_status status = rebuild(protection, note, sketch, file, run, &mended->storage);
	if (status == DR_MISFIT || (status == DR_OK && !unmasks_to_original(protection, mended)))
		return dr_fail(run->error, DR_MISFIT, run->path,
		               "its edits are past its budget of %" PRIu64 "; get another copy",
		               protection->edit_budget);
	if (status != DR_OK)
		return status;

	toggle_mask(protection, &mended->storage);
	status = protection_list_edits(protection, bytes_of(&mended->storage), run, mended);
	toggle_mask(protection, &mended->storage);
	return status;
}

dr_status coded_decode(const struct text *file, const struct protection_run *run,
                       struct protection *protection, struct mended *mended)
{
	DR_AUTO(buf_free) struct buf note = { 0 };
	struct cursor sketch = { 0 };
	dr_status status = load_file(file, run, &mended->dump);
	if (status == DR_OK)
		status = find_note(file, run, &mended->dump, &note, protection, &sketch);
	if (status == DR_OK)
		status = mend(protection, bytes_of(&note), sketch, run, mended);
	return status == DR_MALFORMED ? envelope_fail_body(&coded_envelope, run->path, run->error)
	                              : status;
}
