/* How long work on a tree stays in touch with its caller. */
#pragma once

#include <stdint.h>

#include "base/status.h"

/* Either callback may be NULL. They are called from any thread, but one at a time. */
struct progress_callbacks {
	void *context;
	/* Gets the files and bytes dealt with since the last call. Failing stops the work. */
	dr_status (*advanced)(void *context, uint64_t files, uint64_t bytes);
	/* An entry was left out, and the work goes on. Status DR_OK marks a mere notice. */
	void (*warned)(void *context, const struct dr_error *warning);
};

DR_MUST_CHECK static inline dr_status progress_advance(const struct progress_callbacks *callbacks,
                                                       uint64_t files, uint64_t bytes)
{
	return callbacks->advanced ? callbacks->advanced(callbacks->context, files, bytes) : DR_OK;
}

/* Passes the warning on, and clears it. */
static inline void progress_warn(const struct progress_callbacks *callbacks,
                                 struct dr_error *warning)
{
	if (callbacks->warned)
		callbacks->warned(callbacks->context, warning);
	*warning = (struct dr_error){ 0 };
}
