/* Checks that a codec writes what it should, without keeping its output. */
#pragma once

#include "docex/stream.h"

/* A sink that takes bytes only while they equal a stretch of a text: DR_MISFIT otherwise. It must
 * not move while in use. */
struct comparison {
	struct window window;
	struct span rest;
};

struct sink compare_with(struct comparison *comparison, const struct text *text, struct span span);
void comparison_free(struct comparison *comparison);

/* Turns DR_OK into DR_MISFIT if bytes are still missing. */
DR_MUST_CHECK dr_status comparison_finish(const struct comparison *comparison, dr_status status);
