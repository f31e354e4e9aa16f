/* Entries and metadata as they go over the wire, each coded against the one before. Frozen. */
#pragma once

#include "fsscan/tree/tree.h"
#include "recon/wire/wire.h"

enum {
	/* A message takes records until they have this many bytes. One record can add about as
	 * many. */
	RECORDS_BATCH_BYTES = 1 << 20,
	RECORDS_MOST_BYTES = 3 << 20,
};

/* With TREE_MOST_ENTRIES, no sum of sizes overflows unnoticed. */
#define RECORDS_MOST_FILE_BYTES (UINT64_C(1) << 56)

/* How records are coded, and what was coded last. It serves for one message. */
struct record_state {
	enum digest_kind hash;
	bool describes_skipped;
	bool omits_digests; /* files are then ENTRY_UNREAD */
	struct buf path, target;
	struct meta meta;
};

struct record_state record_state_for(const struct wire *wire, enum digest_kind hash);
void record_state_free(struct record_state *state);

void record_put_path(struct buf *last, const char *path, struct buf *out);

/* The result is in `last`. NULL if memory ran out. */
const char *record_get_path(struct buf *last, struct cursor *in);

/* The time and the mode always go; the rest if `parts` has it. */
void record_put_meta(struct meta *last, const struct meta *meta, unsigned parts, struct buf *out);

/* Updates `last` in place. Its xattrs go in `strings`. */
DR_MUST_CHECK dr_status record_get_meta(struct meta *last, struct cursor *in,
                                        struct arena *strings);

#define RECORD_UNPAIRED SIZE_MAX

struct record {
	struct entry entry;
	size_t paired; /* the outdated document that has its path, which then need not be sent */
	bool follows;  /* its content comes in the first pass */
};

/* Digests go apart, since they would only hinder compression. */
void record_put(struct record_state *state, const struct record *record, unsigned parts,
                struct buf *out, struct buf *digests);

/* The path, which is NULL if it is paired, and the target are in `state`. */
DR_MUST_CHECK dr_status record_get(struct record_state *state, struct cursor *in,
                                   struct cursor *digests, struct arena *strings,
                                   struct record *record);
