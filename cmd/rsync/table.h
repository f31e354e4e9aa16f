/* The options that drsync has besides those in cmd/sync/option_rows.h. */
#pragma once

#include "cmd/sync/option_rows.h"

enum rsync_option_id {
	ARCHIVE = FIRST_OWN_OPTION,
	NAMING, /* sets the row's flags among the `naming`s */
	COUNT,  /* adds one to the `counter` that its flags name */
	PROGRESS,
	INFO,
	STDERR,
	FOREIGN,
};

enum counter {
	COUNT_VERBOSE,
	COUNT_ITEMISE,
	COUNT_READABLE,
	COUNT_RAW_BYTES,
	COUNT_INCREMENTAL,
	COUNT_PARTIAL,
	COUNT_VERSION,
	COUNT_LIST_ONLY,
	COUNTER_COUNT
};
