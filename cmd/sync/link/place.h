/* Where a tree is: PATH, or [USER@]HOST:PATH. */
#pragma once

#include "base/status.h"

enum {
	PLACE_NAME_BYTES = 256 /* DNS and LOGIN_NAME_MAX both allow 255 */
};

struct place {
	char user[PLACE_NAME_BYTES]; /* empty if none was named */
	char host[PLACE_NAME_BYTES]; /* empty for a local path; an IPv6 address has no brackets */
	const char *path;            /* never empty; points into the parsed text */
};

/* A colon before any slash makes a place remote. Neither name can pass for an option of ssh. */
DR_MUST_CHECK dr_status place_parse(const char *text, struct place *place, struct dr_error *error);

static inline bool place_is_remote(const struct place *place)
{
	return place->host[0] != '\0';
}
