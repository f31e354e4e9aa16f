#include "cmd/sync/link/place.h"

#include <ctype.h>
#include <string.h>

#include "base/os/memory.h"

static bool is_url(const char *text)
{
	static const char *const schemes[] = { "rsync://", "ssh://", "sftp://", "scp://" };
	for (size_t i = 0; i < sizeof(schemes) / sizeof(*schemes); i++) {
		if (strncmp(text, schemes[i], strlen(schemes[i])) == 0)
			return true;
	}
	return false;
}

/* Copies a user's or a host's name. Returns what is wrong with it, or NULL. */
static const char *copy_name(char *name, const char *start, const char *end)
{
	if (start == end)
		return "a user or host name is empty";
	if (end - start >= PLACE_NAME_BYTES)
		return "a user or host name is too long";
	if (*start == '-')
		return "a user or host name cannot start with '-'";

	for (; start < end; start++) {
		if (iscntrl((unsigned char)*start))
			return "a user or host name holds a control character";
		*name++ = *start;
	}
	return NULL;
}

/* Takes HOST:PATH or [HOST]:PATH. Returns what is wrong with it, or NULL. */
static const char *split_host(const char *text, struct place *place)
{
	bool bracketed = *text == '[';
	const char *end = strstr(text, bracketed ? "]:" : ":");
	if (!end)
		return "the host's '[' has no ']:' to close it";
	place->path = end + 1 + bracketed;
	return copy_name(place->host, text + bracketed, end);
}

static dr_status parse_remote(const char *text, struct place *place, struct dr_error *error)
{
	/* The last '@' ends the user, whose name may be a mail address. */
	const char *at = os_find_last(text, strcspn(text, ":"), '@');
	const char *flaw = at ? copy_name(place->user, text, at) : NULL;
	if (!flaw)
		flaw = split_host(at ? at + 1 : text, place);

	if (flaw)
		return dr_fail(error, DR_USAGE, text,
		               "%s; write [USER@]HOST:PATH, or put ./ before a local path", flaw);
	if (is_url(text) || place->path[0] == ':')
		return dr_fail(error, DR_USAGE, text,
		               "drecon has no daemon and takes no URL; write HOST:PATH, with an "
		               "IPv6 address in brackets");
	if (place->path[0] == '\0')
		return dr_fail(error, DR_USAGE, text,
		               "the remote path is empty; write %s. for the login folder", text);
	return DR_OK;
}

dr_status place_parse(const char *text, struct place *place, struct dr_error *error)
{
	*place = (struct place){ .path = text };
	if (*text == '\0')
		return dr_fail(error, DR_USAGE, NULL,
		               "a path is empty; write . for the current folder");
	return text[strcspn(text, ":/")] == ':' ? parse_remote(text, place, error) : DR_OK;
}
