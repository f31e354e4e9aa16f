#include "cmd/common/remembering.h"

#include <stdlib.h>

#include "cmd/common/host.h"
#include "cmd/common/number.h"

enum {
	USUAL_LIMIT_BYTES = 1 << 30
};

bool remembering_is_default(void)
{
	return host_has_switch(REMEMBER_VARIABLE);
}

uint64_t remembering_limit(struct dr_error *error)
{
	const char *text = getenv(REMEMBER_LIMIT_VARIABLE);
	uint64_t bytes = USUAL_LIMIT_BYTES;
	if (text && *text && !number_parse_size(text, 1, &bytes))
		dr_fail(error, DR_USAGE, NULL,
		        REMEMBER_LIMIT_VARIABLE
		        " cannot be '%.80s'; give a size such as 500M or 4G",
		        text);
	return bytes;
}
