/* Finds the word that someone meant to type. */
#pragma once

#include <stddef.h>

/* Set `typed` and `length`, and zero the rest. */
struct suggestion {
	const char *typed;
	size_t length;
	const char *best; /* NULL while no candidate has come close */
	size_t best_edits;
};

/* Keeps `candidate` if it is close, and closer than all before it. */
void suggestion_consider(struct suggestion *suggestion, const char *candidate);
