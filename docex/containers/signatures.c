#include "docex/containers/signatures.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
	CHUNK_BYTES = 64 << 10,
	STRIDE_BYTES = 32, /* that are ruled out at once, by vector instructions */
	AHEAD_BYTES = STRIDE_BYTES + PACKER_HEAD_BYTES,
	GZIP_RESERVED_FLAGS = 0xe0,
	LEAST_ZIP_VERSION = 10, /* that is needed to extract a member */
	MOST_ZIP_VERSION = 63,
};

void signature_scanner_free(struct signature_scanner *scanner)
{
	dr_free(&scanner->data);
}

static inline uint8_t starts_with(const uint8_t *at, uint8_t first, uint8_t second)
{
	return (uint8_t)(at[0] == first) & (uint8_t)(at[1] == second);
}

static inline uint8_t may_start(const uint8_t *at)
{
	return starts_with(at, 0x1f, 0x8b) | starts_with(at, 0xfd, '7') |
	       starts_with(at, 0x28, 0xb5) | starts_with(at, 'B', 'Z') | starts_with(at, 'P', 'K') |
	       starts_with(at, 'I', 'D');
}

static bool stride_is_barren(const uint8_t *at)
{
	uint8_t any = 0;
	for (size_t i = 0; i < STRIDE_BYTES; i++)
		any |= may_start(at + i);
	return !any;
}

/* Programs hold these magic numbers as constants, and "VALIDATE" holds one too. To try what follows
 * them can mean reading very far, so it must look right from the start. */
static bool is_plausible(enum signature_kind kind, const uint8_t *after)
{
	if (kind == SIGNATURE_PNG_DATA)
		return framing_is_zlib_header(after[0], after[1]);
	return kind != SIGNATURE_ZIP_HEADER ||
	       (after[0] >= LEAST_ZIP_VERSION && after[0] <= MOST_ZIP_VERSION);
}

static struct signature identify(const uint8_t *head)
{
	static const char magics[][4] = { [SIGNATURE_PNG_DATA] = { 'I', 'D', 'A', 'T' },
		                          [SIGNATURE_ZIP_HEADER] = { 'P', 'K', 3, 4 },
		                          [SIGNATURE_ZIP_DESCRIPTOR] = { 'P', 'K', 7, 8 },
		                          [SIGNATURE_ZIP_DIRECTORY] = { 'P', 'K', 1, 2 } };
	for (enum signature_kind kind = SIGNATURE_PNG_DATA; kind <= SIGNATURE_ZIP_DIRECTORY;
	     kind++) {
		if (memcmp(head, magics[kind], sizeof(*magics)) == 0 &&
		    is_plausible(kind, head + sizeof(*magics)))
			return (struct signature){ .kind = kind, .head = head };
	}
	enum codec codec = codec_of_head(head);
	if (codec == CODEC_NONE || (codec == CODEC_GZIP && head[3] & GZIP_RESERVED_FLAGS))
		return (struct signature){ .kind = SIGNATURE_NONE };
	return (struct signature){ SIGNATURE_STREAM, codec, .head = head };
}

static dr_status hold(struct signature_scanner *scanner, uint64_t start)
{
	if (start >= scanner->held.start && start < scanner->held.end)
		return DR_OK;
	if (!scanner->data)
		scanner->data = malloc(CHUNK_BYTES + AHEAD_BYTES);
	if (!scanner->data)
		return DR_NO_MEMORY;
	scanner->held = (struct span){ start, MIN(start + CHUNK_BYTES, scanner->end) };
	memset(scanner->data + span_bytes(scanner->held), 0, AHEAD_BYTES);
	struct span wanted = { start, MIN(scanner->held.end + AHEAD_BYTES, scanner->end) };
	return text_read(scanner->text, wanted, scanner->data);
}

dr_status signature_find(struct signature_scanner *scanner, uint64_t start, struct signature *found)
{
	*found = (struct signature){ .kind = SIGNATURE_NONE };
	while (start < scanner->end) {
		dr_status status = hold(scanner, start);
		if (status != DR_OK)
			return status;
		const uint8_t *at = scanner->data + (start - scanner->held.start);
		for (; start < scanner->held.end && stride_is_barren(at); start += STRIDE_BYTES)
			at += STRIDE_BYTES;
		for (uint64_t end = MIN(start + STRIDE_BYTES, scanner->held.end); start < end;
		     start++, at++) {
			if (may_start(at))
				*found = identify(at);
			found->offset = start;
			if (found->kind != SIGNATURE_NONE)
				return DR_OK;
		}
	}
	return DR_OK;
}

dr_status signature_is_near_start(const struct text *text, struct span file, bool *is)
{
	DR_AUTO(signature_scanner_free)
	struct signature_scanner scanner = { .text = text,
		                             .end = MIN(file.end, file.start + CHUNK_BYTES) };
	struct signature found;
	dr_status status = signature_find(&scanner, file.start, &found);
	*is = found.kind != SIGNATURE_NONE;
	return status;
}
