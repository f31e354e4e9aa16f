/* The code lengths that zlib, gzip and their descendants give to symbols of these frequencies.
 * Many sets of lengths are equally good, so this breaks ties just as they do. Frozen. */
#pragma once

#include "docex/codecs/deflate/deflate.h"

/* Fills in `count` lengths, of at most `most_bits`. */
void huffman_lengths(const uint32_t *frequencies, unsigned count, unsigned most_bits,
                     uint8_t *lengths);
