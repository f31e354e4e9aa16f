/* Roots of a polynomial over a binary field, by Berlekamp's trace algorithm. */
#pragma once

#include "base/field.h"
#include "base/status.h"

/* `terms` holds the degree + 1 coefficients of a monic polynomial, the constant one first.
 * Fills in its `degree` roots, or returns DR_STALLED if it has fewer distinct ones. */
DR_MUST_CHECK dr_status roots_find(const struct field *field, const uint64_t *terms, size_t degree,
                                   uint64_t *roots);
