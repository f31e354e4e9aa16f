#include "cmd/common/words.h"

#include <string.h>

void words_free(struct words *words)
{
	vec_free(&words->list);
	arena_free(&words->text);
}

static bool append(struct words *words, char *word)
{
	if (!word || !vec_reserve(&words->list, 2))
		return false;
	words->list.items[words->list.count++] = word;
	words->list.items[words->list.count] = NULL;
	return true;
}

bool words_add(struct words *words, const char *word)
{
	return append(words, arena_string(&words->text, word, strlen(word)));
}

/* Copies one word without its quotes. Returns where it ends, or NULL if a quote is left open. */
static const char *unquote_word(const char *in, char *out)
{
	char quote = '\0';
	for (; *in && (quote || *in != ' '); in++) {
		if (!quote && (*in == '\'' || *in == '"'))
			quote = *in;
		else if (*in != quote)
			*out++ = *in;
		else if (in[1] == quote)
			*out++ = *in++;
		else
			quote = '\0';
	}
	*out = '\0';
	return quote ? NULL : in;
}

dr_status words_split(struct words *words, const char *command)
{
	/* Each word's NUL takes the room of the space after it. */
	char *room = arena_take(&words->text, strlen(command) + 1);
	for (command += strspn(command, " "); *command; command += strspn(command, " ")) {
		if (!append(words, room))
			return DR_NO_MEMORY;
		command = unquote_word(command, room);
		if (!command)
			return DR_USAGE;
		room += strlen(room) + 1;
	}
	return DR_OK;
}
