#include "cmd/sync/two_way_options.h"

#include "cmd/common/arg_value.h"
#include "cmd/sync/option_rows.h"

enum {
	PREFER = FIRST_OWN_OPTION
};

/* clang-format off */
const struct arg_option two_way_option_table[] = {
	{ .help = "Deleting and replacing" },
	{ "dry-run", 'n', NULL, "list what would change, and change nothing",
	  REQUEST, RECON_DRY_RUN },
	{ "prefer", 0, "WHICH", "settle conflicts for first, second or newer", PREFER, 0 },
	{ "backup-dir", 0, "DIR", "on each side, keep what is replaced or deleted in DIR",
	  PLACE, PLACE_BACKUP_DIR },
	{ "force", 0, NULL, "delete even if most of a side would go", REQUEST, RECON_FORCE },

	{ .help = "Selecting" },
	SELECTION_OPTIONS(SELECT),
	{ "filter", 'f', "RULE", "add a plain rule of rsync's, as in '- *.o'", SELECT, SELECT_FILTER },
	{ "gitignore", 0, NULL, "leave out what git would ignore on either side",
	  REQUEST, RECON_GITIGNORE },
	{ "one-file-system", 'x', NULL, "stay out of other file systems", ONE_FILE_SYSTEM, 0 },

	{ .help = "Comparing" },
	{ "checksum", 'c', NULL, "read every file, ignoring the hash cache",
	  REQUEST, RECON_NO_CACHE },
	HASH_OPTION,
	{ "no-perms", 0, NULL, "leave modes out, as for a disk that has none",
	  REQUEST, RECON_NO_PERMS },

	{ .help = "Watching" },
	WATCHING_OPTIONS,

	{ .help = "Running" },
	CONNECTION_OPTIONS(CONNECT),
	THREADS_OPTION,

	{ .help = "Output" },
	{ "verbose", 'v', NULL, "list the changes", OUTPUT, OUTPUT_VERBOSE },
	{ "quiet", 'q', NULL, "print only conflicts and errors", OUTPUT, OUTPUT_QUIET },
	{ "progress", 'P', NULL, "show progress, even off a terminal", OUTPUT, OUTPUT_PROGRESS },
	{ "stats", 0, NULL, "print what was done and what it cost", OUTPUT, OUTPUT_STATS },
	{ "json", 0, NULL, "print one JSON object, errors included", OUTPUT, OUTPUT_JSON },
	{ "help", 'h', NULL, "print this help", OUTPUT, OUTPUT_HELP },
	{ 0 },
};
/* clang-format on */

/* Until the places are known, the first counts as the client's. */
static void take_preference(struct sync_options *options, const struct arg *arg,
                            struct dr_error *error)
{
	static const char *const names[] = { "first", "second", "newer", NULL };
	options->two_way.preference = PREFER_CLIENT + arg_choice(arg, names, error);
}

static dr_status take_places(struct sync_options *options, const char *first, const char *second,
                             struct dr_error *error)
{
	dr_status status = place_parse(first, &options->local, error);
	if (status == DR_OK)
		status = place_parse(second, &options->far, error);
	if (status == DR_OK && place_is_remote(&options->local) && place_is_remote(&options->far))
		return dr_fail(error, DR_USAGE, NULL,
		               "both places are remote; run drecon on one of the two hosts");

	enum preference *preference = &options->two_way.preference;
	options->first_is_far = place_is_remote(&options->local);
	if (options->first_is_far) {
		const struct place far = options->local;
		options->local = options->far;
		options->far = far;
		if (*preference == PREFER_CLIENT || *preference == PREFER_SERVER)
			*preference = *preference == PREFER_CLIENT ? PREFER_SERVER : PREFER_CLIENT;
	}
	options->request.local_path = options->local.path;
	return status;
}

dr_status two_way_options_parse(struct sync_options *options, char *const *words,
                                struct dr_error *error)
{
	sync_options_init(options, 0);
	options->request.two_way = &options->two_way;
	options->two_way.may_create = true;
	struct args args = { .options = two_way_option_table, .words = words };
	const char *places[2];
	size_t place_count;
	if (sync_options_read(options, &args, take_preference, places, &place_count, error) !=
	    DR_OK)
		return error->status;
	options->request.remembered_bytes = 0;
	return place_count == 2
	               ? take_places(options, places[0], places[1], error)
	               : dr_fail(error, DR_USAGE, NULL,
	                         "two folders are needed, as in 'drecon sync notes host:notes'");
}

const char *two_way_side_name(const struct sync_options *options, enum recon_side side)
{
	return (side == RECON_SERVER) == options->first_is_far ? "first" : "second";
}
