/* Runs each exchange between two strings in memory, for tests and benchmarks. The receiver holds
 * `old`. A result that is wrong, though its exchange has checked it, aborts. */
#pragma once

#include "cgk/tests/strings.h"
#include "docex/exchange/search.h"
#include "docex/ims/subroutine.h"

struct cost {
	bool succeeded;
	size_t bytes, messages;
	size_t hashes, literal_bytes; /* of a descent */
};

/* With a sketch for `capacity` differing places. */
struct cost trial_embedded(const struct string_pair *pair, size_t capacity, uint64_t seed);

/* With `estimate_first`, a parity sketch from the receiver sizes the first round. */
struct cost trial_doubling(const struct string_pair *pair, bool estimate_first, uint64_t seed);

struct cost trial_search(const struct string_pair *pair, struct search_terms terms);

struct cost trial_subroutine(const struct subroutine *subroutine, const struct string_pair *pair,
                             size_t edit_budget, uint64_t seed);

/* With a `reach` as in docex/descent/descent.h, on a slow link. */
struct cost trial_descent(const struct string_pair *pair, uint64_t reach, uint64_t seed);
