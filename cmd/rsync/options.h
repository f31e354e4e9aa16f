/* rsync's command line, with rsync's meaning. */
#pragma once

#include "cmd/sync/sync_options.h"

/* What rsync's --info names, of that which is told here. */
enum topic {
	TOPIC_DEL,
	TOPIC_FLIST,
	TOPIC_NAME,
	TOPIC_NONREG,
	TOPIC_PROGRESS,
	TOPIC_STATS,
	TOPIC_COUNT
};

struct rsync_options {
	struct sync_options shared;
	unsigned levels[TOPIC_COUNT];
	unsigned verbosity;
	bool is_incremental; /* rsync would send its list of files in parts */
	bool wants_version;
	bool is_server; /* an rsync has started us as its far end */

	/* The places of the words that rsync does not know, and can do without. */
	struct indices own_words;
	/* All that only the real rsync can do, as "--iconv, a daemon's address". */
	struct buf foreign;
};

extern const struct arg_option rsync_option_table[];

void rsync_options_free(struct rsync_options *options);

/* Reads the words after the command's name, and touches no file. The options point into `words`.
 * With anything `foreign`, the status says nothing. */
DR_MUST_CHECK dr_status rsync_options_parse(struct rsync_options *options, char *const *words,
                                            struct dr_error *error);

void rsync_options_add_foreign(struct rsync_options *options, const char *what);

/* places.c: takes the sources and the destination; and later, the sources in --files-from. */
DR_MUST_CHECK dr_status rsync_take_places(struct rsync_options *options, char *const *places,
                                          size_t count, struct dr_error *error);
DR_MUST_CHECK dr_status rsync_read_listed_sources(struct rsync_options *options,
                                                  struct dr_error *error);
