/* A growing byte buffer for writing formats. A zeroed one is empty.
 * Running out of memory sticks: later writes do nothing, and one check at the end is enough. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/status.h"

struct buf {
	uint8_t *data;
	size_t size, capacity;
	bool failed;
};

void buf_free(struct buf *buf);

/* DR_NO_MEMORY if any write has failed. */
DR_MUST_CHECK dr_status buf_status(const struct buf *buf);

/* Appends `bytes` bytes for the caller to fill in. NULL on failure. */
uint8_t *buf_extend(struct buf *buf, size_t bytes);

void buf_put(struct buf *buf, const void *data, size_t bytes);
void buf_put_byte(struct buf *buf, uint8_t value);

/* The low `bytes` bytes of `value`, least significant first. */
void buf_put_fixed(struct buf *buf, uint64_t value, unsigned bytes);

/* Seven bits a byte, least significant first; the top bit says that more follow. */
void buf_put_varint(struct buf *buf, uint64_t value);

/* A varint of 0, -1, 1, -2, ... mapped to 0, 1, 2, 3, ... */
void buf_put_signed(struct buf *buf, int64_t value);

/* A varint length, then the bytes. */
void buf_put_sized(struct buf *buf, const void *data, size_t bytes);
void buf_put_text(struct buf *buf, const char *text);

/* Replaces the contents with `length` bytes and a NUL that `size` does not count.
 * Returns them as a string, or NULL on failure. */
char *buf_set_string(struct buf *buf, const char *text, size_t length);
