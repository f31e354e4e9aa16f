#include "cmd/common/source_options.h"

#include <limits.h>

#include "cmd/common/arg_value.h"

void source_options_take(struct recon_source *source, const struct arg *arg, struct dr_error *error)
{
	if (arg->option->flags == SOURCE_UNPACK)
		source->unpack = true;
	else if (arg->option->flags == SOURCE_STRIP_COMPONENTS)
		source->strip_components = (unsigned)arg_number(arg, INT_MAX, error);
	else
		source->revision = arg_text(arg, error);
}

const char *source_options_conflict(const struct recon_source *source, bool has_basis)
{
	if (source->unpack && source->revision)
		return "--unpack and --git cannot be combined";
	if (source->strip_components && !source->unpack && !has_basis)
		return "--strip-components needs --unpack";
	return NULL;
}
