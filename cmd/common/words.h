/* The words of a command that is to be run. A zeroed list is empty. */
#pragma once

#include "base/arena.h"
#include "base/status.h"
#include "base/vec.h"

struct words {
	VEC(char *) list; /* once there is a word, a NULL that is not counted follows the last */
	struct arena text;
};

void words_free(struct words *words);

/* False if memory ran out. */
DR_MUST_CHECK bool words_add(struct words *words, const char *word);

/* Adds the words of `command`, split as rsync splits -e: at spaces, except inside single or double
 * quotes, where a doubled quote stands for itself. A backslash is an ordinary character.
 * DR_USAGE if a quote is left open. */
DR_MUST_CHECK dr_status words_split(struct words *words, const char *command);
