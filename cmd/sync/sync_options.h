/* The command line of push, pull and sync, and what drsync makes of its own. */
#pragma once

#include "cmd/common/selection.h"
#include "cmd/sync/items/format.h"
#include "cmd/sync/link/connection.h"

enum output_flag {
	OUTPUT_VERBOSE = 1 << 0,
	OUTPUT_ITEMISE = 1 << 1,
	OUTPUT_QUIET = 1 << 2,
	OUTPUT_PROGRESS = 1 << 3,
	OUTPUT_STATS = 1 << 4,
	OUTPUT_JSON = 1 << 5,
	OUTPUT_HELP = 1 << 6,
};

enum delete_timing {
	DELETE_BEFORE = 1 << 0,
	DELETE_DURING = 1 << 1,
	DELETE_DELAY = 1 << 2,
	DELETE_AFTER = 1 << 3,
};

/* It points into itself, so it must not be copied. */
struct sync_options {
	struct recon_request request; /* but for its filter, and what the connection adds */
	struct place local, far;      /* `far` is where the server works, even on this machine */
	const char *typed_source, *typed_dest;
	struct watch_options watch;
	struct two_way_options two_way;
	bool first_is_far; /* of a two-way run's places */
	struct selection selection;
	struct connection_options connection;
	uint32_t output;
	struct item_style style;
	struct arena strings;

	unsigned delete_timings;
	bool backs_up, has_time_window;
	bool remembers, says_whether_to_remember;     /* or else the environment does */
	bool foreign_rsync_path, foreign_partial_dir; /* only rsync can do what they say */
};

extern const struct arg_option sync_option_table[];

void sync_options_init(struct sync_options *options, uint32_t flags);
void sync_options_free(struct sync_options *options);

/* For the parsers of push and of sync: takes the options by `take`, and gives the two places. */
typedef void option_taker(struct sync_options *options, const struct arg *arg,
                          struct dr_error *error);
DR_MUST_CHECK dr_status sync_options_read(struct sync_options *options, struct args *args,
                                          option_taker *take, const char *places[2],
                                          size_t *place_count, struct dr_error *error);

/* Reads the words after the command's name, and touches no file. `output` is filled in even on
 * failure. The options point into `words`. */
DR_MUST_CHECK dr_status sync_options_parse(struct sync_options *options, bool pull,
                                           char *const *words, struct dr_error *error);
