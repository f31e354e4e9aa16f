/* xz, zstd and bzip2, through their libraries. A file is a row of members (streams, or frames), and
 * its recipe gives the settings under which the library writes each one again. */
#pragma once

#include "base/cursor.h"
#include "base/vec.h"
#include "docex/stream.h"

enum {
	PACKER_HEAD_BYTES = 64,
	PACKER_SETTING_COUNT = 6,
	PACKER_MOST_MEMBERS = 1 << 18,
	PACKER_MOST_RECIPE_BYTES = PACKER_MOST_MEMBERS * (1 + PACKER_SETTING_COUNT) * 10,
};

/* What the values mean is up to the packer. */
struct packing {
	uint64_t values[PACKER_SETTING_COUNT];
};

/* One call's worth of a compression or a decompression. The call moves both pointers on. */
struct flow {
	const uint8_t *in, *in_end;
	uint8_t *out, *out_end;
	bool last; /* no input follows this */
	bool ended;
};

typedef dr_status flow_step(void *state, struct flow *flow);

/* Runs `step` until it has ended, and moves `in->start` past what it took. */
DR_MUST_CHECK dr_status packer_pump(flow_step *step, void *state, const struct text *text,
                                    struct span *in, struct sink out);

struct packed_member {
	struct span packed, inner;
};

struct packed_members {
	struct packed_member *items;
	size_t count, capacity;
};

/* A search for one member's settings. */
struct trial {
	const struct packer *packer;
	const struct text *file, *contents;
	struct packed_member member;
	uint8_t head[PACKER_HEAD_BYTES];

	struct packing packing; /* the latest tried */
	uint64_t right_bytes;   /* how far that one got */
};

/* DR_MISFIT unless these settings give the member. It stops at the first wrong byte. */
DR_MUST_CHECK dr_status trial_run(struct trial *trial, struct packing packing);

struct packer {
	const char *library;
	const char *(*version)(void); /* of the installed one; it may go on after a comma */
	bool (*starts)(const uint8_t *head);
	/* Takes one member from the start of `in`. DR_LIMIT if that needs too much memory. */
	dr_status (*unpack)(const struct text *file, struct span *in, struct sink out);
	/* DR_MALFORMED for settings out of range, DR_MISFIT for those that the library refuses. */
	dr_status (*pack)(const struct packing *packing, const struct text *contents,
	                  struct span in, struct sink out);
	/* Calls trial_run() for as long as that gives DR_MISFIT, and there is more to try. */
	dr_status (*search)(struct trial *trial);
	struct packing strong; /* where we choose the settings, for up to a megabyte */
};

extern const struct packer xz_packer, zstd_packer, bzip2_packer;

/* Zeros stand for what the file lacks. */
DR_MUST_CHECK dr_status packer_read_head(const struct text *file, uint64_t offset, uint8_t *head);

/* Writes the contents of all members, and gives the offset at which the last one ends. */
DR_MUST_CHECK dr_status packer_unwrap(const struct packer *packer, const struct text *file,
                                      struct sink out, struct packed_members *members,
                                      uint64_t *end);

/* DR_MISFIT if no settings are found for some member. `*likely` is tried first unless it is all
 * zeros, and is set to what was found. */
DR_MUST_CHECK dr_status packer_write_recipe(const struct packer *packer, const struct text *file,
                                            const struct text *contents,
                                            const struct packed_members *members,
                                            struct packing *likely, struct buf *recipe);
DR_MUST_CHECK dr_status packer_follow_recipe(const struct packer *packer, struct cursor recipe,
                                             const struct text *contents, struct sink out);
