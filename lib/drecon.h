/* libdrecon: set reconciliation, one-way sketches and deltas, on bytes in memory.
 * Compile with $(pkg-config --cflags --libs drecon).
 *
 * No function keeps a pointer that it was given, touches a file, prints or exits. Calls may run in
 * parallel unless they change the same object. A pointer to no bytes may be NULL.
 * Messages are checked, and may come from anywhere. Their hashes guard against accidents, but not
 * against someone who crafts a collision. */
#ifndef DRECON_H
#define DRECON_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
	DRECON_OK = 0,
	DRECON_NO_MEMORY = 1,
	DRECON_LIMIT = 2,     /* an argument or a result is past a limit */
	DRECON_MALFORMED = 3, /* a message is damaged, of another kind, or too new */
	DRECON_MISFIT = 4,    /* a message is sound, but not for what it was applied to */
	DRECON_STALLED = 5,   /* a table holds more than it can list */
} drecon_status;

/* A few words, in a constant string. */
const char *drecon_status_text(drecon_status status);

/* A result, which the caller owns. Functions overwrite it, and leave it empty if they fail. */
struct drecon_bytes {
	uint8_t *data;
	size_t size;
};

/* Leaves it empty. */
void drecon_bytes_free(struct drecon_bytes *bytes);

/* An estimator tells how many keys two sets do not share, with a standard deviation of 18%, from a
 * message of about 100 bytes. Both sides must use the same seed, and add no key twice. */
struct drecon_estimator;

drecon_status drecon_estimator_new(uint64_t seed, struct drecon_estimator **estimator);
void drecon_estimator_free(struct drecon_estimator *estimator); /* takes NULL too */
void drecon_estimator_add(struct drecon_estimator *estimator, const void *key, size_t key_size);
drecon_status drecon_estimator_write(const struct drecon_estimator *estimator,
                                     struct drecon_bytes *message);

/* An estimate of 0 does not prove the sets equal. DRECON_MISFIT if the seeds differ. */
drecon_status drecon_estimator_compare(const struct drecon_estimator *ours, const void *message,
                                       size_t message_size, uint64_t *difference);

/* An invertible Bloom lookup table (IBLT) holds any number of distinct entries of one size. Once
 * another set's table is subtracted, it lists the entries that the sets do not share: more than 99
 * times in 100 if there are at most `difference`. Both sides must pass the same three numbers. */
struct drecon_iblt;

/* DRECON_LIMIT unless an entry has 1 byte to 1 MiB, and the table at most 1 GiB. */
drecon_status drecon_iblt_new(size_t difference, size_t entry_size, uint64_t seed,
                              struct drecon_iblt **table);
void drecon_iblt_free(struct drecon_iblt *table); /* takes NULL too */
void drecon_iblt_insert(struct drecon_iblt *table, const void *entry);
void drecon_iblt_remove(struct drecon_iblt *table, const void *entry);
drecon_status drecon_iblt_write(const struct drecon_iblt *table, struct drecon_bytes *message);

/* Removes all that the message's table holds. DRECON_MISFIT if it has another size or seed. */
drecon_status drecon_iblt_subtract(struct drecon_iblt *table, const void *message,
                                   size_t message_size);

/* Lists, back to back and in no order, the entries that were only inserted and those that were
 * only removed. This uses the table up. After DRECON_STALLED, start again with a larger one. */
drecon_status drecon_iblt_peel(struct drecon_iblt *table, struct drecon_bytes *inserted,
                               struct drecon_bytes *removed);

/* The CGK embedding. Under one seed, strings that are k edits apart get embeddings that mostly
 * differ in O(k^2) positions. An embedding is about twice as long as its string. */
drecon_status drecon_cgk_embed(const void *data, size_t size, uint64_t seed,
                               struct drecon_bytes *embedding);

/* Gives the string back. It cannot tell an embedding from other bytes, nor a wrong seed. */
drecon_status drecon_cgk_invert(const void *embedding, size_t embedding_size, uint64_t seed,
                                struct drecon_bytes *data);

/* A sketch rebuilds `data` from any copy that differs from it in at most `edits` places, and lacks
 * at most `new_bytes` bytes in all where a place lacks more than one. The sender needs no copy. */
drecon_status drecon_sketch(const void *data, size_t size, uint64_t edits, uint64_t new_bytes,
                            uint64_t seed, struct drecon_bytes *sketch);

/* The result is verified. DRECON_MISFIT if the copy is too far off, or, rarely, by bad luck, which
 * a sketch with another seed mends. */
drecon_status drecon_apply(const void *copy, size_t copy_size, const void *sketch,
                           size_t sketch_size, struct drecon_bytes *data);

/* A delta rebuilds the new bytes from exactly the old ones. It looks inside gzip, xz, zstd,
 * bzip2, zip and PNG, at any offset and nested, and has the format of `drecon delta`. */
drecon_status drecon_delta(const void *old_data, size_t old_size, const void *new_data,
                           size_t new_size, struct drecon_bytes *delta);

/* The result is verified. DRECON_MISFIT if the delta was made from other bytes. */
drecon_status drecon_patch(const void *old_data, size_t old_size, const void *delta,
                           size_t delta_size, struct drecon_bytes *new_data);

/* Why a delta does not fit. Later versions may add reasons. */
typedef enum {
	DRECON_REASON_NONE = 0, /* the status is not DRECON_MISFIT */
	DRECON_REASON_WRONG_BASE = 1,
	DRECON_REASON_ALREADY_NEW = 2,
	/* After either of these, DRECON_PATCH_UNCOMPRESSED works, unless the library is needed for
	 * something within the new bytes, such as a member of a package. */
	DRECON_REASON_OTHER_LIBRARY = 3,     /* the installed one compresses differently */
	DRECON_REASON_UNCOMPRESSED_BASE = 4, /* compressing needs the old bytes as packed */
} drecon_reason;

/* Gives what is inside the new bytes' compression. That can be the base of the next delta. */
#define DRECON_PATCH_UNCOMPRESSED 1U

/* drecon_patch() with flags, and with a reason for DRECON_MISFIT. `reason` may be NULL.
 * DRECON_LIMIT for an unknown flag. */
drecon_status drecon_patch_with(const void *old_data, size_t old_size, const void *delta,
                                size_t delta_size, unsigned flags, struct drecon_bytes *new_data,
                                drecon_reason *reason);

#ifdef __cplusplus
}
#endif

#endif
