/* The one inner loop of bytes.h. Both the syndromes of a block, and the values of a polynomial at
 * all its positions, are sums of scaled rows of a table. */
#pragma once

#include "iblt/syndrome/bytes.h"

struct byte_rows {
	const uint8_t *first;
	size_t stride, count;
	size_t width; /* up to the next whole vector, both the rows and their sum must have room */
};

/* Sets `sum` to that of factors[i] * row i. */
void byte_rows_combine(const struct byte_code *code, struct byte_rows rows, const uint8_t *factors,
                       uint8_t *sum);

enum byte_kernel byte_kernel_fastest(void);
