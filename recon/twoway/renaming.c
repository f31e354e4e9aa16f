#include <string.h>

#include "recon/twoway/edits.h"

void renaming_free(struct renaming *renaming)
{
	buf_free(&renaming->from);
	buf_free(&renaming->to);
	buf_free(&renaming->path);
}

dr_status renaming_learn(struct renaming *renaming, const char *old, const char *new)
{
	char *from = buf_set_string(&renaming->from, old, strlen(old));
	char *to = buf_set_string(&renaming->to, new, strlen(new));
	if (!from || !to)
		return DR_NO_MEMORY;
	/* Takes off the names that end both paths. */
	size_t from_length = renaming->from.size;
	size_t to_length = renaming->to.size;
	while (from_length && to_length && from[from_length - 1] == to[to_length - 1]) {
		from_length--;
		to_length--;
		if ((!from_length || from[from_length - 1] == '/') &&
		    (!to_length || to[to_length - 1] == '/')) {
			renaming->from.size = from_length - (from_length > 0);
			renaming->to.size = to_length - (to_length > 0);
		}
	}
	from[renaming->from.size] = to[renaming->to.size] = '\0';
	return DR_OK;
}

const char *renaming_apply(struct renaming *renaming, const char *old)
{
	const char *rest = path_below(old, (const char *)renaming->from.data);
	return rest ? path_join(&renaming->path, (const char *)renaming->to.data, rest) : NULL;
}
