#include "cmd/sync/sync_options.h"

#include <string.h>
#include <strings.h>

#include "base/digest.h"
#include "base/pool.h"
#include "cmd/common/arg_value.h"
#include "cmd/common/source_options.h"
#include "cmd/sync/items/journal.h"
#include "cmd/sync/option_rows.h"
#include "cmd/sync/rsync_options.h"

enum push_option_id {
	SOURCE = FIRST_OWN_OPTION,
	BASIS,
	PROTOCOL,
	SEED,
	TOPICS,
};

/* clang-format off */
const struct arg_option sync_option_table[] = {
	{ .help = "Deleting and replacing" },
	{ "dry-run", 'n', NULL, "list what would change, and change nothing",
	  REQUEST, RECON_DRY_RUN },
	DELETING_OPTIONS,
	{ "force", 0, NULL, "delete even if most of the destination would go",
	  REQUEST, RECON_FORCE },

	{ .help = "Selecting" },
	SKIPPING_OPTIONS,
	{ "gitignore", 0, NULL, "leave out what git would ignore", REQUEST, RECON_GITIGNORE },

	{ .help = "Other kinds of source, and older versions, for push" },
	SOURCE_OPTIONS(SOURCE),
	{ "basis", 0, "OLD", "send deltas from this older folder, archive or commit", BASIS, 0 },
	REMEMBER_OPTION,

	{ .help = "Comparing" },
	{ "checksum", 'c', NULL, "read every file, ignoring the hash cache",
	  REQUEST, RECON_NO_CACHE },
	{ "quick", 0, NULL, "trust equal size and time, as rsync does", REQUEST, RECON_QUICK },
	HASH_OPTION,
	COMPARING_OPTIONS,

	{ .help = "Keeping" },
	{ "no-times", 0, NULL, "do not keep modification times", REQUEST, RECON_NO_TIMES },
	{ "no-perms", 0, NULL, "do not keep modes", REQUEST, RECON_NO_PERMS },
	{ "no-owner", 0, NULL, "do not keep owners", REQUEST, RECON_NO_OWNER },
	{ "no-group", 0, NULL, "do not keep groups", REQUEST, RECON_NO_GROUP },
	KEEPING_OPTIONS,
	SYMLINK_OPTIONS,

	{ .help = "Writing" },
	WRITING_OPTIONS,

	{ .help = "Watching, for push" },
	WATCHING_OPTIONS,

	{ .help = "Running" },
	REACHING_OPTIONS,
	{ "protocol", 0, "NAME", "auto, descent, ims, cascade, cgk or search", PROTOCOL, 0 },
	THREADS_OPTION,
	{ "seed", 0, "N", "seed the hashes with N, not at random", SEED, 0 },

	{ .help = "Output" },
	{ "verbose", 'v', NULL, "list the changes", OUTPUT, OUTPUT_VERBOSE },
	{ "itemize-changes", 'i', NULL, "list them in rsync's format", OUTPUT, OUTPUT_ITEMISE },
	LOGGING_OPTIONS,
	{ "quiet", 'q', NULL, "print only errors", OUTPUT, OUTPUT_QUIET },
	{ "progress", 'P', NULL, "show progress, even off a terminal", OUTPUT, OUTPUT_PROGRESS },
	{ "stats", 0, NULL, "print what was done and what it cost", OUTPUT, OUTPUT_STATS },
	{ "info", 0, "FLAGS", "set -v, -P and --stats, as in name0,progress2,stats2", TOPICS, 0 },
	{ "json", 0, NULL, "print one JSON object, errors included", OUTPUT, OUTPUT_JSON },
	{ "help", 0, NULL, "print this help; so does -h alone", OUTPUT, OUTPUT_HELP },

	{ .help = "In effect unless turned off, as in --no-links" },
	BASIC_KEEPING_OPTIONS,

	{ .help = "Accepted for rsync's sake, and always in effect" },
	{ "archive", 'a', NULL, "keep symlinks, modes, times, groups and, as root, owners", DEFAULT, 0 },
	{ "recursive", 'r', NULL, "descend into folders", DEFAULT, 0 },
	{ "sparse", 'S', NULL, "keep holes", DEFAULT, 0 },
	{ "partial", 0, NULL, "resume files that were cut short", DEFAULT, 0 },
	{ "mkpath", 0, NULL, "make the folders above the destination", DEFAULT, 0 },
	{ "human-readable", 'h', NULL, "print numbers readably", DEFAULT, 0 },
	TUNING_OPTIONS,
	TUNING_ROW("inc-recursive", 0, NULL), TUNING_ROW("i-r", 0, NULL),
	{ 0 },
};
/* clang-format on */

static const char *const protocol_names[RECON_PROTOCOL_COUNT + 1] = {
	[RECON_AUTO] = "auto",       [RECON_DESCENT] = "descent", [RECON_IMS] = "ims",
	[RECON_CASCADE] = "cascade", [RECON_CGK] = "cgk",         [RECON_SEARCH] = "search",
};

void sync_options_init(struct sync_options *options, uint32_t flags)
{
	*options = (struct sync_options){
		.request = { .options.flags = flags, .seed = host_random_seed() },
		.style.asked = &options->request.options,
	};
}

void sync_options_free(struct sync_options *options)
{
	selection_free(&options->selection);
	vec_free(&options->request.options.extension.names.words);
	arena_free(&options->strings);
}

/* Of rsync's words, those that stand for one of our options. A level of 0 turns that off. */
static void take_topics(struct sync_options *options, const char *text, struct dr_error *error)
{
	static const char *const names[] = { "name", "progress", "stats" };
	static const uint32_t outputs[] = { OUTPUT_VERBOSE, OUTPUT_PROGRESS, OUTPUT_STATS };
	const size_t count = sizeof(names) / sizeof(*names);
	for (; *text; text += strspn(text, "0123456789"), text += *text == ',') {
		size_t length = strcspn(text, ",0123456789");
		size_t i = 0;
		while (i < count &&
		       (strlen(names[i]) != length || strncasecmp(text, names[i], length) != 0))
			i++;
		if (i == count) {
			dr_fail(error, DR_USAGE, NULL,
			        "--info takes name, progress and stats here; drsync takes the "
			        "rest");
			return;
		}
		text += length;
		option_switch(&options->output, outputs[i], *text != '0');
	}
}

static void take_option(struct sync_options *options, const struct arg *arg, struct dr_error *error)
{
	struct recon_request *request = &options->request;
	switch ((enum push_option_id)arg->option->id) {
	case SOURCE:
		source_options_take(&request->options.source, arg, error);
		break;
	case BASIS:
		request->basis = arg_text(arg, error);
		break;
	case PROTOCOL:
		request->protocol = arg_choice(arg, protocol_names, error);
		break;
	case TOPICS:
		take_topics(options, arg_text(arg, error), error);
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
	if (options->remembers && options->says_whether_to_remember &&
	    (options->request.options.flags & RECON_PULL ||
	     options->request.protocol > RECON_DESCENT))
		return "--remember works only in a push with the default protocol";
	if (basis && strcmp(basis, "-") == 0)
		return "--basis cannot come from standard input";
	if ((source->unpack || source->revision) && (options->request.options.flags & RECON_PULL))
		return "--unpack and --git need a local source; use 'drecon push'";
	if (source->unpack && strcmp(options->local.path, "-") == 0 &&
	    selection_count_streams(&options->selection))
		return "the archive and a list cannot both come from standard input";
	return NULL;
}

/* What is wrong with the use of rsync's options, or NULL. */
static const char *find_extension_conflict(const struct sync_options *options)
{
	const struct endpoint_options *asked = &options->request.options;
	bool is_stored = asked->source.unpack || asked->source.revision;
	uint32_t following = ALTER_FOLLOW_FOLDER_LINKS | ALTER_FOLLOW_UNSAFE_LINKS;
	if (options->foreign_rsync_path)
		return "--rsync-path must end in rsync; use --remote-drecon";
	if (options->foreign_partial_dir)
		return "--partial-dir must be one name, or an absolute path without '..'";
	if (options->style.format && options->output & OUTPUT_JSON)
		return "--out-format and --json cannot share standard output";
	if (format_has(options->style.format, 'C') || format_has(options->style.log_format, 'C'))
		return "a format cannot hold %C, which is rsync's own checksum";
	if (is_stored && (manner_has(asked, MANNER_REMOVE_SOURCE) ||
	                  asked->extension.alterations.flags & following))
		return "--remove-source-files, -k and --copy-unsafe-links need a source on disk";
	if (!extension_is_empty(&asked->extension) && options->request.protocol > RECON_DESCENT)
		return "the papers' protocols take none of rsync's further options";
	if (options->request.basis &&
	    (asked->extension.reference_count || asked->extension.alterations.flags & following ||
	     manner_has(asked, MANNER_QUICK_CHECK | MANNER_DELETE_FIRST)))
		return "--basis cannot go with --link-dest and its kin, --delete-before, -k, "
		       "--copy-unsafe-links, --size-only or --modify-window";
	return NULL;
}

/* What is wrong with the use of --watch, or NULL. */
static const char *find_watch_conflict(const struct sync_options *options)
{
	const struct recon_request *request = &options->request;
	const struct endpoint_options *asked = &request->options;
	if (asked->flags & RECON_PULL)
		return "--watch needs a local source; run 'drecon push --watch' there, or use "
		       "'drecon "
		       "sync --watch'";
	if (asked->source.unpack || asked->source.revision)
		return "--watch needs a source on disk, so it cannot go with --unpack or --git";
	if (request->basis || request->protocol > RECON_DESCENT ||
	    (options->remembers && options->says_whether_to_remember))
		return "--watch keeps older versions by itself; leave out --basis, --remember and "
		       "--protocol";
	return manner_has(asked, MANNER_REMOVE_SOURCE)
	               ? "--watch could remove a file that is half written; leave out "
	                 "--remove-source-files"
	               : NULL;
}

/* Of two ways to tell what has changed, the more careful wins. */
static void conclude_checking(struct endpoint_options *asked, bool has_time_window)
{
	uint32_t *manner = &asked->extension.manner;
	bool reads = asked->flags & RECON_NO_CACHE || *manner & MANNER_IGNORE_TIMES;
	if (!reads && (has_time_window || *manner & MANNER_SIZE_ONLY)) {
		asked->flags |= RECON_QUICK;
		*manner |= MANNER_QUICK_CHECK;
	}
	option_switch(&asked->flags, RECON_QUICK, asked->flags & RECON_QUICK && !reads);
	option_switch(manner, MANNER_IGNORE_TIMES | (reads ? MANNER_EXACT_TIMES : 0), false);
	asked->extension.time_window_s = reads ? 0 : asked->extension.time_window_s;
}

static void conclude_output(struct sync_options *options)
{
	struct endpoint_options *asked = &options->request.options;
	bool is_silent = (options->output & (OUTPUT_QUIET | OUTPUT_JSON)) == OUTPUT_QUIET;
	bool lists =
		options->output & (OUTPUT_VERBOSE | OUTPUT_ITEMISE) || asked->flags & RECON_DRY_RUN;
	if (lists && !is_silent && !options->style.format)
		asked->flags |= RECON_REPORT_CHANGES;
	options->style.format = is_silent ? NULL : options->style.format;
	asked->extension.manner |= journal_manner(&options->style);
}

dr_status sync_options_read(struct sync_options *options, struct args *args, option_taker *take,
                            const char *places[2], size_t *place_count, struct dr_error *error)
{
	*place_count = 0;
	for (struct arg arg; args_next(args, &arg, error);) {
		if (!arg.option && (*place_count)++ < 2)
			places[*place_count - 1] = arg.value;
		else if (arg.option && arg.option->id < FIRST_OWN_OPTION)
			option_take(options, &arg, error);
		else if (arg.option && !arg_refuse_negation(&arg, error))
			take(options, &arg, error);
	}
	option_conclude(options, error);
	conclude_checking(&options->request.options, options->has_time_window);
	conclude_output(options);
	return error->status;
}

dr_status sync_options_parse(struct sync_options *options, bool pull, char *const *words,
                             struct dr_error *error)
{
	sync_options_init(options, pull ? RECON_PULL : 0);
	struct args args = { .options = sync_option_table,
		             .words = words,
		             .take_unknown = rsync_option_refuse,
		             .takes_negations = true };
	const char *places[2];
	size_t place_count;
	if (sync_options_read(options, &args, take_option, places, &place_count, error) != DR_OK)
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
	if (status == DR_OK && !conflict)
		conflict = find_extension_conflict(options);
	if (status == DR_OK && !conflict && options->request.watch)
		conflict = find_watch_conflict(options);
	options->style.is_outward = !pull && place_is_remote(&options->far);
	return conflict ? dr_fail(error, DR_USAGE, NULL, "%s", conflict) : status;
}
