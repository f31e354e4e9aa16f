#include "cmd/sync/sync_options.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>

#include "base/pool.h"
#include "cmd/common/number.h"
#include "cmd/sync/rsync_options.h"

enum option_id {
	REQUEST, /* sets these request flags, and no more */
	OUTPUT,  /* likewise for output flags */
	SELECT,  /* adds a selector of this kind */
	FROM0,
	MAX_DELETE,
	BACKUP_DIR,
	SHELL,
	REMOTE_DRECON,
	BWLIMIT,
	TIMEOUT,
	THREADS,
	SEED,
};

/* clang-format off */
const struct arg_option sync_option_table[] = {
	{ .help = "Deleting and replacing" },
	{ "dry-run", 'n', NULL, "list what would change, and change nothing",
	  REQUEST, RECON_DRY_RUN },
	{ "delete", 0, NULL, "delete what the source lacks", REQUEST, RECON_DELETE },
	{ "delete-excluded", 0, NULL, "delete that, and excluded entries too",
	  REQUEST, RECON_DELETE | RECON_DELETE_EXCLUDED },
	{ "force", 0, NULL, "delete even if most of the destination would go",
	  REQUEST, RECON_FORCE },
	{ "max-delete", 0, "N", "delete at most N entries", MAX_DELETE, RECON_MAX_DELETE },
	{ "backup-dir", 0, "DIR", "keep what is replaced or deleted in DIR", BACKUP_DIR, 0 },
	{ "update", 'u', NULL, "skip files that are newer at the destination",
	  REQUEST, RECON_UPDATE },
	{ "ignore-existing", 0, NULL, "skip files that exist at the destination",
	  REQUEST, RECON_IGNORE_EXISTING },

	{ .help = "Selecting" },
	{ "exclude", 0, "PATTERN", "leave out what matches; the first match wins",
	  SELECT, SELECT_EXCLUDE },
	{ "include", 0, "PATTERN", "do not leave out what matches", SELECT, SELECT_INCLUDE },
	{ "exclude-from", 0, "FILE", "read --exclude patterns; - is standard input",
	  SELECT, SELECT_EXCLUDE_FROM },
	{ "include-from", 0, "FILE", "read --include patterns", SELECT, SELECT_INCLUDE_FROM },
	{ "files-from", 0, "FILE", "take only the listed paths", SELECT, SELECT_FILES_FROM },
	{ "from0", '0', NULL, "entries in those files end with NUL", FROM0, 0 },
	{ "gitignore", 0, NULL, "leave out what git would ignore", REQUEST, RECON_GITIGNORE },
	{ "one-file-system", 'x', NULL, "stay out of other file systems",
	  REQUEST, RECON_ONE_FILE_SYSTEM },

	{ .help = "Comparing and keeping" },
	{ "checksum", 'c', NULL, "read every file, ignoring the hash cache",
	  REQUEST, RECON_NO_CACHE },
	{ "quick", 0, NULL, "trust equal size and time, as rsync does", REQUEST, RECON_QUICK },
	{ "copy-links", 'L', NULL, "copy what symlinks point to", REQUEST, RECON_FOLLOW_SYMLINKS },
	{ "hard-links", 'H', NULL, "keep hard links", REQUEST, RECON_HARD_LINKS },
	{ "xattrs", 'X', NULL, "keep extended attributes", REQUEST, RECON_XATTRS },
	{ "acls", 'A', NULL, "keep access control lists", REQUEST, RECON_ACLS },
	{ "no-times", 0, NULL, "do not keep modification times", REQUEST, RECON_NO_TIMES },
	{ "no-perms", 0, NULL, "do not keep modes", REQUEST, RECON_NO_PERMS },
	{ "no-owner", 0, NULL, "do not keep owners", REQUEST, RECON_NO_OWNER },
	{ "no-group", 0, NULL, "do not keep groups", REQUEST, RECON_NO_GROUP },
	{ "numeric-ids", 0, NULL, "keep owners and groups by number, not by name",
	  REQUEST, RECON_NUMERIC_IDS },

	{ .help = "Running" },
	{ "rsh", 'e', "COMMAND", "reach the host with this, not $DRECON_RSH or ssh", SHELL, 0 },
	{ "remote-drecon", 0, "CMD", "run this on the host in place of drecon", REMOTE_DRECON, 0 },
	{ "bwlimit", 0, "RATE", "limit the link, in KiB/s or as in 1.5M", BWLIMIT, 0 },
	{ "timeout", 0, "SECONDS", "give up when the link is silent this long", TIMEOUT, 0 },
	{ "threads", 0, "N", "threads at each end; by default one for each CPU", THREADS, 0 },
	{ "seed", 0, "N", "seed the hashes with N, not at random", SEED, 0 },

	{ .help = "Output" },
	{ "verbose", 'v', NULL, "list the changes", OUTPUT, OUTPUT_VERBOSE },
	{ "itemize-changes", 'i', NULL, "list them in rsync's format", OUTPUT, OUTPUT_ITEMISE },
	{ "quiet", 'q', NULL, "print only errors", OUTPUT, OUTPUT_QUIET },
	{ "progress", 'P', NULL, "show progress, even off a terminal", OUTPUT, OUTPUT_PROGRESS },
	{ "stats", 0, NULL, "print what was done and what it cost", OUTPUT, OUTPUT_STATS },
	{ "json", 0, NULL, "print one JSON object, errors included", OUTPUT, OUTPUT_JSON },
	{ "help", 0, NULL, "print this help; so does -h alone", OUTPUT, OUTPUT_HELP },

	{ .help = "Accepted for rsync's sake, and always in effect" },
	{ "archive", 'a', NULL, "keep symlinks, modes, times and, as root, owners", REQUEST, 0 },
	{ "recursive", 'r', NULL, "descend into folders", REQUEST, 0 },
	{ "compress", 'z', NULL, "compress what is sent", REQUEST, 0 },
	{ "human-readable", 'h', NULL, "print numbers readably", REQUEST, 0 },
	{ 0 },
};
/* clang-format on */

void sync_options_free(struct sync_options *options)
{
	vec_free(&options->selection.selectors);
}

static uint64_t take_number(const struct arg *arg, uint64_t most, struct dr_error *error)
{
	uint64_t value;
	if (!number_parse(arg->value, most, &value))
		dr_fail(error, DR_USAGE, NULL,
		        "--%s cannot be '%s'; give a whole number from 0 to %" PRIu64,
		        arg->option->name, arg->value, most);
	return value;
}

static uint64_t take_rate(const struct arg *arg, struct dr_error *error)
{
	uint64_t bytes_per_s = 0;
	if (!number_parse_size(arg->value, 1024, &bytes_per_s))
		dr_fail(error, DR_USAGE, NULL,
		        "--%s cannot be '%s'; give KiB a second, or a size such as 1.5M or 10MB",
		        arg->option->name, arg->value);
	return bytes_per_s;
}

static const char *take_text(const struct arg *arg, struct dr_error *error)
{
	if (arg->value[strspn(arg->value, " ")] == '\0')
		dr_fail(error, DR_USAGE, NULL, "--%s is empty", arg->option->name);
	return arg->value;
}

static void take_selector(struct selection *selection, const struct arg *arg,
                          struct dr_error *error)
{
	struct selector selector = { (enum selector_kind)arg->option->flags, arg->value };
	if (!vec_push(&selection->selectors, selector))
		dr_fail(error, DR_NO_MEMORY, NULL, "out of memory");
}

static void take_option(struct sync_options *options, const struct arg *arg, struct dr_error *error)
{
	struct recon_request *request = &options->request;
	switch ((enum option_id)arg->option->id) {
	case REQUEST:
		request->flags |= arg->option->flags;
		break;
	case OUTPUT:
		options->output |= arg->option->flags;
		break;
	case SELECT:
		take_selector(&options->selection, arg, error);
		break;
	case FROM0:
		options->selection.nul_ended = true;
		break;
	case MAX_DELETE:
		/* rsync's manual recommends -1 as the portable way to say "none". */
		request->flags |= arg->option->flags;
		request->most_deletions =
			strcmp(arg->value, "-1") == 0 ? 0 : take_number(arg, UINT64_MAX, error);
		break;
	case BACKUP_DIR:
		request->backup_dir = take_text(arg, error);
		break;
	case SHELL:
		options->shell = take_text(arg, error);
		break;
	case REMOTE_DRECON:
		options->remote_drecon = take_text(arg, error);
		break;
	case BWLIMIT:
		options->most_bytes_per_s = take_rate(arg, error);
		break;
	case TIMEOUT:
		request->timeout_s = (unsigned)take_number(arg, INT_MAX, error);
		break;
	case THREADS:
		request->threads = (unsigned)take_number(arg, POOL_MOST_WORKERS, error);
		break;
	case SEED:
		request->seed = take_number(arg, UINT64_MAX, error);
		options->has_seed = true;
		break;
	}
}

static dr_status take_places(struct sync_options *options, const char *source, const char *dest,
                             struct dr_error *error)
{
	bool pull = options->request.flags & RECON_PULL;
	dr_status status = place_parse(source, pull ? &options->far : &options->local, error);
	if (status == DR_OK)
		status = place_parse(dest, pull ? &options->local : &options->far, error);
	if (status != DR_OK || !place_is_remote(&options->local))
		return status;

	if (place_is_remote(&options->far))
		return dr_fail(error, DR_USAGE, NULL,
		               "both places are remote; run drecon on one of the two hosts");
	return dr_fail(error, DR_USAGE, pull ? dest : source,
	               "this place is remote; use 'drecon %s', or put ./ before a local path",
	               pull ? "push" : "pull");
}

static bool lists_changes(const struct sync_options *options)
{
	bool asked = (options->output & (OUTPUT_VERBOSE | OUTPUT_ITEMISE)) ||
	             (options->request.flags & RECON_DRY_RUN);
	return asked && (options->output & (OUTPUT_QUIET | OUTPUT_JSON)) != OUTPUT_QUIET;
}

dr_status sync_options_parse(struct sync_options *options, bool pull, char *const *words,
                             struct dr_error *error)
{
	*options = (struct sync_options){ .request.flags = pull ? RECON_PULL : 0,
		                          .remote_drecon = "drecon" };
	struct args args = { .options = sync_option_table,
		             .words = words,
		             .explain_unknown = rsync_option_refuse };
	const char *places[2];
	size_t place_count = 0;
	for (struct arg arg; args_next(&args, &arg, error);) {
		if (arg.option)
			take_option(options, &arg, error);
		else if (place_count++ < 2)
			places[place_count - 1] = arg.value;
	}
	if (lists_changes(options))
		options->request.flags |= RECON_REPORT_CHANGES;

	if (error->status != DR_OK)
		return error->status;
	if (place_count < 2)
		return dr_fail(error, DR_USAGE, NULL, "a source and a destination are needed");
	if (place_count > 2)
		return dr_fail(error, DR_USAGE, NULL,
		               "%zu places were given; name one source and one destination, and "
		               "choose within the source by --files-from or --include",
		               place_count);
	return take_places(options, places[0], places[1], error);
}
