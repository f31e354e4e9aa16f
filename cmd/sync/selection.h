/* Turns the options that select paths into a filter. */
#pragma once

#include "base/vec.h"
#include "fsscan/filter.h"

enum selector_kind {
	SELECT_EXCLUDE,
	SELECT_INCLUDE,
	SELECT_EXCLUDE_FROM,
	SELECT_INCLUDE_FROM,
	SELECT_FILES_FROM,
};

struct selector {
	enum selector_kind kind;
	const char *text; /* a pattern, or the name of a list */
};

struct selection {
	VEC(struct selector) selectors; /* in the order given, since the first match wins */
	bool nul_ended;
};

/* Reads the lists that `selection` names, and adds all that it says to `filter`. */
DR_MUST_CHECK dr_status selection_apply(const struct selection *selection, struct filter *filter,
                                        struct dr_error *error);
