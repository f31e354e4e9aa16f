/* Checks that a codec writes what it should, without keeping its output. */
#pragma once

#include "docex/stream.h"

/* A sink that takes bytes only while they equal a stretch of a text: DR_MISFIT otherwise. It must
 * not move while in use. */
struct verifier {
	struct window window;
	struct span rest;
};

struct sink verifier_sink(struct verifier *verifier, const struct text *text, struct span span);
void verifier_free(struct verifier *verifier);

/* Turns DR_OK into DR_MISFIT if bytes are still missing. */
DR_MUST_CHECK dr_status verifier_finish(const struct verifier *verifier, dr_status status);
