/* What a choice of the sender is expected to cost on the link at hand, and how choices compare. */
#pragma once

#include "docex/descent/descent.h"

/* On such a link, a wide search or a repair is slower than sending what it could spare. */
static inline bool link_is_fast(const struct descent_link *link)
{
	return link->bytes_per_s >= 4 << 20;
}

/* For choices that cost little if that is wrong. */
static inline struct descent_link link_as_probed(const struct descent_link *link)
{
	struct descent_link probed = *link;
	probed.bytes_per_s =
		link->probed_bytes_per_s ? link->probed_bytes_per_s : link->bytes_per_s;
	return probed;
}

/* Of one descent, from now to its end. */
struct cost {
	double rounds;
	double link_bytes; /* besides literals */
	double cpu_us;     /* at both ends, besides compression */
	double literal_bytes, context_bytes;
	double literal_ratio; /* what one of those costs on the link, or 0 if that is not known */
	double saved_share;   /* of the compressed literals, by that context */
};

/* All that is the same for each choice. */
struct outlook {
	const struct descent_link *link;
	double descents;            /* how many like this one share the link */
	double past_us, past_bytes; /* that the whole run takes whatever is chosen */
};

/* The bytes of the block checksums that rsync sends for a file of this size. */
double cost_of_signature(uint64_t file_bytes);

/* Lower is better. It takes the compression level that is best for these literals, and sets
 * `*level` to zstd's number for that if it is not NULL. */
double cost_score(const struct outlook *outlook, const struct cost *cost, int *level);

/* Whether to send so many literals as they are. Through a pipe within one machine they cost less
 * time than any compression, which takes its cores from the receiver. */
bool cost_forbids_compression(const struct descent_link *link, uint64_t literal_bytes);

/* Notes that so many bytes, compressed at this level, have come to `packed_bytes`. */
void compression_record_add(struct compression_record *record, int level, uint64_t bytes,
                            uint64_t packed_bytes, uint64_t taken_us);
