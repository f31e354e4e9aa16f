/* Chooses what to unpack: those parts of the files whose sending would take longer than compressing
 * them again. */
#pragma once

#include "recon/containers/findings.h"
#include "recon/transfer/containers/question.h"

/* A file that goes unpacked. It must not move. */
struct parcel {
	const struct question *question;
	const struct prospect *prospect;
	uint64_t deadline_us;
	double saved_us; /* by the streams that were opened */
	struct text_slice file;
	struct unpacked unpacked;
	struct findings findings;
};

/* A zeroed one is empty. */
struct parcels {
	VEC(struct parcel *) of;
	struct indices ranks; /* of their files in the pass */
	VEC(uint64_t) ends;   /* of their texts, one after another */
	uint64_t file_bytes, stored_bytes, held_bytes;
	double unaided_bytes; /* that the receiver would lack if unpacking helped it to nothing */
	struct dr_error scratch_error;
};

void parcels_free(struct parcels *parcels);

/* By the answer alone, before any file is decompressed. */
bool parcels_seem_to_pay(const struct question *question);
/* Borrows `question`. */
DR_MUST_CHECK dr_status parcels_choose(struct parcels *parcels, const struct question *question);
