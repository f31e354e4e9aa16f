#include "cmd/common/arg_value.h"

#include <inttypes.h>
#include <string.h>

#include "cmd/common/number.h"

uint64_t arg_number(const struct arg *arg, uint64_t most, struct dr_error *error)
{
	uint64_t value;
	if (!number_parse(arg->value, most, &value))
		dr_fail(error, DR_USAGE, NULL,
		        "--%s cannot be '%.80s'; give a whole number from 0 to %" PRIu64,
		        arg->option->name, arg->value, most);
	return value;
}

uint64_t arg_size(const struct arg *arg, uint64_t unit_bytes, struct dr_error *error)
{
	uint64_t bytes = 0;
	if (!number_parse_size(arg->value, unit_bytes, &bytes))
		dr_fail(error, DR_USAGE, NULL,
		        "--%s cannot be '%.80s'; give a size such as 500K, 1.5M or 10MB",
		        arg->option->name, arg->value);
	return bytes;
}

const char *arg_text(const struct arg *arg, struct dr_error *error)
{
	if (arg->value[strspn(arg->value, " ")] == '\0')
		dr_fail(error, DR_USAGE, NULL, "--%s is empty", arg->option->name);
	return arg->value;
}

unsigned arg_choice(const struct arg *arg, const char *const *choices, struct dr_error *error)
{
	char listed[200] = "";
	for (unsigned i = 0; choices[i]; i++) {
		if (strcmp(arg->value, choices[i]) == 0)
			return i;
		const char *separator = choices[i + 1] ? ", " : " or ";
		size_t used = strlen(listed);
		(void)snprintf(listed + used, sizeof(listed) - used, "%s%s", i ? separator : "",
		               choices[i]);
	}
	dr_fail(error, DR_USAGE, NULL, "--%s cannot be '%.80s'; give %s", arg->option->name,
	        arg->value, listed);
	return 0;
}
