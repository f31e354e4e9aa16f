#include "cmd/sync/sync_options.h"

#include <string.h>

#include "base/digest.h"
#include "base/pool.h"
#include "cmd/common/arg_value.h"
#include "cmd/common/source_options.h"
#include "cmd/sync/rsync_options.h"

enum option_id {
	REQUEST, /* sets these request flags, and no more */
	OUTPUT,  /* likewise for output flags */
	SELECT,
	CONNECT,
	MAX_DELETE,
	BACKUP_DIR,
	SOURCE,
	BASIS,
	HASH,
	PROTOCOL,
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
	SELECTION_OPTIONS(SELECT),
	{ "gitignore", 0, NULL, "leave out what git would ignore", REQUEST, RECON_GITIGNORE },
	{ "one-file-system", 'x', NULL, "stay out of other file systems",
	  REQUEST, RECON_ONE_FILE_SYSTEM },

	{ .help = "Other kinds of source, for push" },
	SOURCE_OPTIONS(SOURCE),
	{ "basis", 0, "OLD", "send deltas from this older folder, archive or commit", BASIS, 0 },

	{ .help = "Comparing and keeping" },
	{ "checksum", 'c', NULL, "read every file, ignoring the hash cache",
	  REQUEST, RECON_NO_CACHE },
	{ "quick", 0, NULL, "trust equal size and time, as rsync does", REQUEST, RECON_QUICK },
	{ "hash", 0, "NAME", "xxh3, or sha256 for trees that hold strangers' files", HASH, 0 },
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
	CONNECTION_OPTIONS(CONNECT),
	{ "protocol", 0, "NAME", "auto, descent, ims, cascade, cgk or search", PROTOCOL, 0 },
	{ "threads", 0, "N", "threads at each end; by default one a CPU, or more", THREADS, 0 },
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
	{ "archive", 'a', NULL, "keep symlinks, modes, times, groups and, as root, owners", REQUEST, 0 },
	{ "recursive", 'r', NULL, "descend into folders", REQUEST, 0 },
	{ "compress", 'z', NULL, "compress what is sent", REQUEST, 0 },
	{ "human-readable", 'h', NULL, "print numbers readably", REQUEST, 0 },
	{ 0 },
};
/* clang-format on */

static const char *const protocol_names[RECON_PROTOCOL_COUNT + 1] = {
	[RECON_AUTO] = "auto",       [RECON_DESCENT] = "descent", [RECON_IMS] = "ims",
	[RECON_CASCADE] = "cascade", [RECON_CGK] = "cgk",         [RECON_SEARCH] = "search",
};

static const char *const hash_names[] = {
	[DIGEST_XXH3] = "xxh3", [DIGEST_SHA256] = "sha256", NULL
};

void sync_options_free(struct sync_options *options)
{
	selection_free(&options->selection);
}

static void take_option(struct sync_options *options, const struct arg *arg, struct dr_error *error)
{
	struct recon_request *request = &options->request;
	switch ((enum option_id)arg->option->id) {
	case REQUEST:
		request->options.flags |= arg->option->flags;
		break;
	case OUTPUT:
		options->output |= arg->option->flags;
		break;
	case SELECT:
		selection_take(&options->selection, arg, error);
		break;
	case CONNECT:
		connection_take_option(&options->connection, arg, error);
		break;
	case MAX_DELETE:
		/* rsync's manual recommends -1 as the portable way to say "none". */
		request->options.flags |= arg->option->flags;
		request->options.most_deletions =
			strcmp(arg->value, "-1") == 0 ? 0 : arg_number(arg, UINT64_MAX, error);
		break;
	case BACKUP_DIR:
		request->options.backup_dir = arg_text(arg, error);
		break;
	case SOURCE:
		source_options_take(&request->options.source, arg, error);
		break;
	case BASIS:
		request->basis = arg_text(arg, error);
		break;
	case HASH:
		request->options.flags &= ~(uint32_t)RECON_SHA256;
		request->options.flags |=
			arg_choice(arg, hash_names, error) == DIGEST_SHA256 ? RECON_SHA256 : 0;
		break;
	case PROTOCOL:
		request->protocol = arg_choice(arg, protocol_names, error);
		break;
	case THREADS:
		request->options.threads = (unsigned)arg_number(arg, POOL_MOST_WORKERS, error);
		break;
	case SEED:
		request->seed = arg_number(arg, UINT64_MAX, error);
		break;
	}
}

static dr_status take_places(struct sync_options *options, const char *source, const char *dest,
                             struct dr_error *error)
{
	bool pull = options->request.options.flags & RECON_PULL;
	dr_status status = place_parse(source, pull ? &options->far : &options->local, error);
	if (status == DR_OK)
		status = place_parse(dest, pull ? &options->local : &options->far, error);
	options->request.local_path = options->local.path;
	options->typed_source = source;
	options->typed_dest = dest;
	if (status != DR_OK || !place_is_remote(&options->local))
		return status;

	if (place_is_remote(&options->far))
		return dr_fail(error, DR_USAGE, NULL,
		               "both places are remote; run drecon on one of the two hosts");
	return dr_fail(error, DR_USAGE, pull ? dest : source,
	               "this place is remote; use 'drecon %s', or put ./ before a local path",
	               pull ? "push" : "pull");
}

/* What is wrong with the way in which the source is to be read, or NULL. */
static const char *find_source_conflict(const struct sync_options *options)
{
	const struct recon_source *source = &options->request.options.source;
	const char *basis = options->request.basis;
	const char *conflict = source_options_conflict(source, basis);
	if (conflict)
		return conflict;
	if (basis && (options->request.options.flags & RECON_PULL))
		return "--basis must be at the source; use 'drecon push'";
	if (basis && options->request.protocol > RECON_DESCENT)
		return "--basis works only with the default protocol";
	if (basis && strcmp(basis, "-") == 0)
		return "--basis cannot come from standard input";
	if ((source->unpack || source->revision) && (options->request.options.flags & RECON_PULL))
		return "--unpack and --git need a local source; use 'drecon push'";
	if (source->unpack && strcmp(options->local.path, "-") == 0 &&
	    selection_count_streams(&options->selection))
		return "the archive and a list cannot both come from standard input";
	return NULL;
}

static bool lists_changes(const struct sync_options *options)
{
	bool asked = (options->output & (OUTPUT_VERBOSE | OUTPUT_ITEMISE)) ||
	             (options->request.options.flags & RECON_DRY_RUN);
	return asked && (options->output & (OUTPUT_QUIET | OUTPUT_JSON)) != OUTPUT_QUIET;
}

dr_status sync_options_parse(struct sync_options *options, bool pull, char *const *words,
                             struct dr_error *error)
{
	*options = (struct sync_options){ .request = { .options.flags = pull ? RECON_PULL : 0,
		                                       .seed = host_random_seed() } };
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
		options->request.options.flags |= RECON_REPORT_CHANGES;
	if (options->request.options.flags & RECON_NO_CACHE) /* the more careful of the two wins */
		options->request.options.flags &= ~(uint32_t)RECON_QUICK;

	if (error->status != DR_OK)
		return error->status;
	if (place_count < 2)
		return dr_fail(error, DR_USAGE, NULL, "a source and a destination are needed");
	if (place_count > 2)
		return dr_fail(error, DR_USAGE, NULL,
		               "%zu places were given; name one source and one destination, and "
		               "choose within the source by --files-from or --include",
		               place_count);

	dr_status status = take_places(options, places[0], places[1], error);
	const char *conflict = status == DR_OK ? find_source_conflict(options) : NULL;
	return conflict ? dr_fail(error, DR_USAGE, NULL, "%s", conflict) : status;
}
