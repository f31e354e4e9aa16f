#include "cmd/common/suggest.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>
#include <sys/param.h>

enum {
	LONGEST_WORD = 32,
	LETTERS_PER_SLIP = 3, /* with more slips than this allows, guesses are mostly wrong */
	SHORTEST_ABBREVIATION = 3,
};

static bool same_letter(char a, char b)
{
	return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, substitutions and swaps of neighbours each count once. */
static size_t count_edits(const char *a, size_t a_length, const char *b, size_t b_length)
{
	size_t edits[LONGEST_WORD + 1][LONGEST_WORD + 1] = { 0 };
	for (size_t i = 0; i <= LONGEST_WORD; i++)
		edits[i][0] = edits[0][i] = i;

	for (size_t i = 1; i <= a_length; i++) {
		for (size_t j = 1; j <= b_length; j++) {
			size_t best = edits[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
			best = MIN(best, MIN(edits[i - 1][j], edits[i][j - 1]) + 1);
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				best = MIN(best, edits[i - 2][j - 2] + 1);
			edits[i][j] = best;
		}
	}
	return edits[a_length][b_length];
}

void suggestion_consider(struct suggestion *suggestion, const char *candidate)
{
	size_t length = strlen(candidate);
	if (length > LONGEST_WORD || suggestion->length > LONGEST_WORD)
		return;

	size_t edits = count_edits(suggestion->typed, suggestion->length, candidate, length);
	bool abbreviates = suggestion->length >= SHORTEST_ABBREVIATION &&
	                   strncmp(suggestion->typed, candidate, suggestion->length) == 0;
	bool close = abbreviates || edits * LETTERS_PER_SLIP <= length;
	if (close && (!suggestion->best || edits < suggestion->best_edits)) {
		suggestion->best = candidate;
		suggestion->best_edits = edits;
	}
}
