#include "base/digest.h"

#include <nettle/sha2.h>
#include <stdlib.h>
#include <string.h>

#include "base/os/endian.h"

struct digester {
	struct hasher *xxh3; /* NULL for SHA-256 */
	struct sha256_ctx sha256;
};

static struct digest finish_sha256(struct sha256_ctx state)
{
	struct digest digest;
	sha256_digest(&state, sizeof(digest.opaque), digest.opaque);
	return digest;
}

struct digest digest_of(enum digest_kind kind, const void *data, size_t bytes)
{
	if (kind == DIGEST_XXH3)
		return digest_from_checksum(checksum_of(data, bytes));
	struct digester digester = { 0 };
	digester_reset(&digester);
	digester_add(&digester, data, bytes);
	return digester_result(&digester);
}

bool digest_equal(struct digest a, struct digest b)
{
	return digest_compare(&a, &b) == 0;
}

int digest_compare(const struct digest *a, const struct digest *b)
{
	return memcmp(a->opaque, b->opaque, sizeof(a->opaque));
}

size_t digest_bytes(enum digest_kind kind)
{
	return kind == DIGEST_XXH3 ? sizeof(struct checksum) : SHA256_DIGEST_SIZE;
}

void digest_put(struct buf *out, enum digest_kind kind, struct digest digest)
{
	buf_put(out, digest.opaque, digest_bytes(kind));
}

struct digest digest_get(struct cursor *in, enum digest_kind kind)
{
	struct digest digest = { 0 };
	const uint8_t *bytes = cursor_take(in, digest_bytes(kind));
	if (bytes)
		memcpy(digest.opaque, bytes, digest_bytes(kind));
	return digest;
}

struct checksum digest_checksum(struct digest digest)
{
	uint64_t words[2];
	memcpy(words, digest.opaque, sizeof(words));
	return (struct checksum){ le64toh(words[0]), le64toh(words[1]) };
}

struct digest digest_from_checksum(struct checksum checksum)
{
	struct digest digest = { 0 };
	uint64_t words[2] = { htole64(checksum.low), htole64(checksum.high) };
	memcpy(digest.opaque, words, sizeof(words));
	return digest;
}

struct digester *digester_new(enum digest_kind kind)
{
	struct digester *digester = calloc(1, sizeof(*digester));
	if (digester && kind == DIGEST_XXH3) {
		digester->xxh3 = hasher_new();
		if (!digester->xxh3)
			dr_free(&digester);
	}
	if (digester)
		digester_reset(digester);
	return digester;
}

void digester_free(struct digester **digester)
{
	if (*digester)
		hasher_free(&(*digester)->xxh3);
	dr_free(digester);
}

void digester_reset(struct digester *digester)
{
	if (digester->xxh3)
		hasher_reset(digester->xxh3);
	else
		sha256_init(&digester->sha256);
}

void digester_add(struct digester *digester, const void *data, size_t bytes)
{
	if (digester->xxh3)
		hasher_add(digester->xxh3, data, bytes);
	else if (bytes)
		sha256_update(&digester->sha256, bytes, data);
}

struct digest digester_result(const struct digester *digester)
{
	return digester->xxh3 ? digest_from_checksum(hasher_checksum(digester->xxh3))
	                      : finish_sha256(digester->sha256);
}
