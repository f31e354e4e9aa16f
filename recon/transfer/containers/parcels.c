#include "recon/transfer/containers/parcels.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
	DESCENT_ROUND_TRIPS = 3, /* that come on top, if other files need a descent too */
	LEAST_PATIENCE_US = 1000000,
	/* Each file keeps up to a scratch's worth in memory, until its recipe has been sent. */
	MOST_HELD_BYTES = 256 << 20,
};

/* A rough time at both ends together, for each byte before and after decompressing. */
struct pace {
	double packed_us, plain_us;
};

/* Unpacking both versions of a file, and searching the old one. */
static const struct pace unpacking = { 0.015, 0.007 };

static struct pace repacking(enum codec codec)
{
	static const struct pace by_library[CODEC_COUNT] = { [CODEC_XZ] = { 1.5, 0.4 },
		                                             [CODEC_ZSTD] = { 0.5, 0.2 },
		                                             [CODEC_BZIP2] = { 0.2, 0.15 } };
	return codec_packer(codec) ? by_library[codec] : (struct pace){ 0.45, 0.04 };
}

static double time_us(struct pace pace, double packed_bytes, double plain_bytes)
{
	return pace.packed_us * packed_bytes + pace.plain_us * plain_bytes;
}

/* Plain bytes for each packed one, until a file has been decompressed. */
#define USUAL_RATIO 3.0

static void parcel_free(struct parcel **parcel)
{
	if (*parcel) {
		unpacked_free(&(*parcel)->unpacked);
		findings_free(&(*parcel)->findings);
	}
	dr_free(parcel);
}

void parcels_free(struct parcels *parcels)
{
	for (size_t i = 0; i < parcels->of.count; i++)
		parcel_free(&parcels->of.items[i]);
	vec_free(&parcels->of);
	vec_free(&parcels->ranks);
	vec_free(&parcels->ends);
}

/* Counts the missing bytes within `*span`, and narrows it to the first and the last of them. */
static double count_missing(const struct prospect *prospect, struct span *span)
{
	struct span hull = { span->end, span->start };
	uint64_t bytes = 0;
	for (size_t i = 0; i < prospect->missing.count; i++) {
		uint64_t start = MAX(prospect->missing.items[i].start, span->start);
		uint64_t end = MIN(prospect->missing.items[i].end, span->end);
		if (start >= end)
			continue;
		bytes += end - start;
		hull = (struct span){ MIN(hull.start, start), end };
	}
	*span = bytes ? hull : *span;
	return (double)bytes;
}

static double link_us_a_byte(const struct question *question)
{
	return 1e6 / (double)question->bytes_per_s;
}

/* How much time unpacking a file may take, by what is likely to be saved of sending it. Taking up
 * to a round trip longer counts as taking about as long, and then the fewer bytes win. */
static double allowance_us(const struct question *question, size_t index)
{
	struct span span = { 0, question->row.files.entries.items[index].size };
	double bytes = count_missing(&question->prospects.items[index], &span);
	double saved_us = bytes * link_us_a_byte(question) -
	                  time_us(repacking(CODEC_GZIP), bytes, bytes * USUAL_RATIO);
	return saved_us + MIN(saved_us, (double)question->pass->means.wire->link.round_trip_us);
}

/* What is likely to be left of that, or 0. */
static double hoped_us(const struct question *question, size_t index)
{
	double bytes = (double)question->row.files.entries.items[index].size;
	return MAX(allowance_us(question, index) - time_us(unpacking, bytes, bytes * USUAL_RATIO),
	           0);
}

static void narrow(void *context, struct span *extent)
{
	const struct parcel *parcel = context;
	count_missing(parcel->prospect, extent);
}

static dr_status consider(void *context, const struct candidate *candidate, bool *opens)
{
	struct parcel *parcel = context;
	const struct stream *stream = candidate->stream;
	struct span extent = stream->extent;
	double saved_us =
		count_missing(parcel->prospect, &extent) * link_us_a_byte(parcel->question) -
		time_us(repacking(stream->codec), (double)span_bytes(stream->extent),
	                (double)span_bytes(stream->plain));
	struct judge judge = findings_judge(&parcel->findings);
	*opens = saved_us > 0;
	dr_status status = *opens ? judge.consider(judge.context, candidate, opens) : DR_OK;
	parcel->saved_us += *opens ? saved_us : 0;
	return status;
}

/* The search for a library's settings can take far longer than was reckoned with. */
static dr_status heed_deadline(void *context, size_t bytes)
{
	const struct parcel *parcel = context;
	const struct transfer_means *means = &parcel->question->pass->means;
	return wire_now_us(means->wire) > parcel->deadline_us
	               ? DR_LIMIT
	               : containers_show_life(means->tracker, bytes);
}

static dr_status add_parcel(struct parcels *parcels, struct parcel **parcel)
{
	const struct unpacked *unpacked = &(*parcel)->unpacked;
	uint64_t start = parcels->ends.count ? parcels->ends.items[parcels->ends.count - 1] : 0;
	if (!vec_push(&parcels->ranks, (*parcel)->prospect->rank) ||
	    !vec_push(&parcels->ends, start + text_bytes(&unpacked->text)) ||
	    !vec_push(&parcels->of, *parcel))
		return DR_NO_MEMORY;
	parcels->unaided_bytes +=
		count_missing((*parcel)->prospect, &(struct span){ 0, UINT64_MAX });
	for (size_t i = 0; i < unpacked->streams.count; i++) {
		const struct stream *stream = &unpacked->streams.items[i];
		parcels->unaided_bytes +=
			(double)span_bytes(stream->plain) - (double)span_bytes(stream->extent);
	}
	parcels->file_bytes += text_bytes(unpacked->file);
	parcels->stored_bytes += unpacked->space_bytes;
	parcels->held_bytes += unpacked->store.tail.capacity;
	*parcel = NULL;
	return DR_OK;
}

static dr_status try_file(struct parcels *parcels, const struct question *question, size_t index)
{
	const struct transfer_means *means = &question->pass->means;
	uint64_t used_bytes = parcels->stored_bytes + question->row.files.entries.items[index].size;
	if (hoped_us(question, index) <= 0 || used_bytes > CONTAINERS_MOST_BYTES ||
	    parcels->held_bytes > MOST_HELD_BYTES)
		return DR_OK;
	DR_AUTO(parcel_free) struct parcel *parcel = calloc(1, sizeof(*parcel));
	if (!parcel)
		return DR_NO_MEMORY;
	parcel->question = question;
	parcel->prospect = &question->prospects.items[index];
	parcel->deadline_us = wire_now_us(means->wire) +
	                      (uint64_t)MAX(hoped_us(question, index) / 2, LEAST_PATIENCE_US);
	struct unpack_options options = {
		.workshop = containers_workshop(means, &parcels->scratch_error),
		.judge = { parcel, consider, .narrow = narrow },
		.most_bytes = MIN(CONTAINERS_MOST_BYTES - used_bytes,
		                  (uint64_t)(allowance_us(question, index) / unpacking.plain_us)),
		.most_segments = OUTLINE_MOST_SEGMENTS,
		.is_shallow = true,
	};
	dr_status status =
		findings_init(&parcel->findings, NULL, (struct read_hook){ parcel, heed_deadline });
	if (status == DR_OK)
		status = unpack(&parcel->unpacked,
		                text_slice_document(&parcel->file, &question->files.text, index),
		                &options);
	if (status != DR_OK)
		return containers_can_go_on(means, status) ? DR_OK : status;
	/* Our half of the unpacking is done by now. */
	double unpacking_us = time_us(unpacking, (double)parcel->file.bytes,
	                              (double)parcel->unpacked.store.bytes);
	return parcel->saved_us > unpacking_us / 2 ? add_parcel(parcels, &parcel) : DR_OK;
}

bool parcels_seem_to_pay(const struct question *question)
{
	const struct outgoing *pass = question->pass;
	double total_us = 0;
	size_t count = 0;
	for (size_t i = 0; question->bytes_per_s && i < question->prospects.count; i++) {
		total_us += hoped_us(question, i);
		count += hoped_us(question, i) > 0;
	}
	return count &&
	       (count == pass->files.count ||
	        total_us > DESCENT_ROUND_TRIPS * (double)pass->means.wire->link.round_trip_us);
}

dr_status parcels_choose(struct parcels *parcels, const struct question *question)
{
	size_t count = parcels_seem_to_pay(question) ? question->prospects.count : 0;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < count; i++)
		status = try_file(parcels, question, i);
	return status;
}
