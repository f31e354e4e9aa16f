#include "recon/transfer/containers/answer.h"

#include "base/bits.h"
#include "recon/transfer/containers/samples.h"
#include "recon/transfer/sources.h"
#include "recon/transfer/timing.h"

void pairing_free(struct pairing *pairing)
{
	vec_free(&pairing->ranks);
	file_text_free(&pairing->old);
	file_row_free(&pairing->old_files);
}

dr_status pairing_get(struct pairing *pairing, const struct incoming *pass, struct cursor *in)
{
	DR_AUTO(sources_free) struct sources sources = { 0 };
	uint32_t positions[CONTAINERS_MOST_FILES];
	dr_status status = bits_get_subset(in, pass->files.count, &pairing->ranks);
	size_t count = pairing->ranks.count;
	if (status != DR_OK || !count || count > CONTAINERS_MOST_FILES)
		return status == DR_OK && count ? DR_MALFORMED : status;
	for (size_t i = 0; i < count; i++)
		pairing->places[i] = pass->files.items[pairing->ranks.items[i]];
	status = sources_init(&sources, pass);
	if (status != DR_OK)
		return status;

	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	sources_find_kin(&sources, pairing->places, count, positions);
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		bool has_kin = positions[i] != NO_BASIS;
		pairing->kin[i] = has_kin ? pairing->old_files.ends.count : NO_KIN;
		if (has_kin)
			status = file_row_add(&pairing->old_files,
			                      index_read(&reader, positions[i]), pass->means.error);
	}
	incoming_open_text(pass, &pairing->old_files, &pairing->old);
	return status;
}

static dr_status search_samples(const struct incoming *pass, struct cursor *in, struct buf *out)
{
	DR_AUTO(pairing_free) struct pairing pairing = { 0 };
	dr_status status = pairing_get(&pairing, pass, in);
	if (status != DR_OK || !pairing.ranks.count)
		return status;
	cursor_require(in, cursor_left(in) <= CONTAINERS_MOST_SAMPLES * SAMPLE_BYTES);
	for (size_t i = 0; status == DR_OK && i < pairing.ranks.count && !cursor_failed(in); i++) {
		struct cursor samples = cursor_sized(in);
		struct text_slice slice;
		buf_put_byte(out, pairing.kin[i] != NO_KIN);
		if (pairing.kin[i] != NO_KIN)
			status = samples_search(
				samples,
				text_slice_document(&slice, &pairing.old.text, pairing.kin[i]),
				out);
	}
	return status == DR_OK ? cursor_finish(in) : status;
}

dr_status question_answer(const struct incoming *pass, const struct cursor *mark)
{
	struct wire *wire = pass->means.wire;
	DR_AUTO(buf_free) struct buf found = { 0 };
	DR_AUTO(buf_free) struct buf body = { 0 };
	struct cursor in;
	struct timing_arrival arrival;
	dr_status status = timing_await(&arrival, wire, MESSAGE_SAMPLES, mark, &in);
	if (status == DR_OK)
		status = search_samples(pass, &in, &found);
	if (status != DR_OK || found.failed)
		return status == DR_OK ? DR_NO_MEMORY : status;
	timing_put_answer(&arrival, wire, &body);
	buf_put(&body, found.data, found.size);
	return wire_send(wire, MESSAGE_ANSWER, &body);
}
