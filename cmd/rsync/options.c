#include "cmd/rsync/options.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "cmd/rsync/table.h"
#include "cmd/sync/items/journal.h"

enum {
	NOT_ARCHIVE_REQUEST = RECON_NO_PERMS | RECON_NO_TIMES | RECON_NO_OWNER | RECON_NO_GROUP,
	NOT_ARCHIVE_ALTERATIONS = ALTER_NO_SYMLINKS | ALTER_NO_DEVICES | ALTER_NO_SPECIALS,
};

/* What is known only while the words are read. */
struct reading {
	struct rsync_options *options;
	VEC(char *) places;
	unsigned counts[COUNTER_COUNT];
	uint32_t given_namings; /* on or off */
	unsigned given_topics;  /* one bit for each */
	bool archive_recurses, shows_progress;
};

static void reading_free(struct reading *reading)
{
	vec_free(&reading->places);
}

void rsync_options_free(struct rsync_options *options)
{
	sync_options_free(&options->shared);
	buf_free(&options->foreign);
	vec_free(&options->own_words);
}

void rsync_options_add_foreign(struct rsync_options *options, const char *what)
{
	struct buf *foreign = &options->foreign;
	buf_put(foreign, ", ", foreign->size ? 2 : 0);
	buf_put(foreign, what, strlen(what) + 1);
	foreign->size -= !foreign->failed;
}

/* A newer rsync may know it. */
static bool take_unknown(void *context, const char *spelling, struct dr_error *error)
{
	(void)error;
	rsync_options_add_foreign(context, spelling);
	return true;
}

static bool is_word(const char *text, size_t length, const char *word)
{
	return strlen(word) == length && strncasecmp(text, word, length) == 0;
}

/* False for a word that only rsync can answer, such as "help". */
static bool take_topic(struct reading *reading, const char *word, size_t length, unsigned level)
{
	static const char *const names[] = {
		[TOPIC_DEL] = "del",
		[TOPIC_FLIST] = "flist",
		[TOPIC_NAME] = "name",
		[TOPIC_NONREG] = "nonreg",
		[TOPIC_PROGRESS] = "progress",
		[TOPIC_STATS] = "stats",
		"backup",
		"copy",
		"misc",
		"mount",
		"remove",
		"skip",
		"symsafe",
	};
	bool is_none = is_word(word, length, "none");
	bool is_known = false;
	for (size_t topic = 0; topic < sizeof(names) / sizeof(*names); topic++) {
		if (!is_none && !is_word(word, length, "all") &&
		    !is_word(word, length, names[topic]))
			continue;
		is_known = true;
		reading->given_topics |= 1U << topic;
		if (topic < TOPIC_COUNT)
			reading->options->levels[topic] = is_none ? 0 : level;
	}
	return is_known;
}

static void take_info(struct reading *reading, const char *text)
{
	for (; *text; text += strspn(text, ",")) {
		size_t length = strcspn(text, ",0123456789");
		char *end;
		unsigned long level = strtoul(text + length, &end, 10);
		if (!take_topic(reading, text, length,
		                end == text + length ? 1 : (unsigned)MIN(level, 9))) {
			rsync_options_add_foreign(reading->options, "--info with such a word");
			return;
		}
		text = end;
	}
}

static void take_archive(struct reading *reading)
{
	struct endpoint_options *asked = &reading->options->shared.request.options;
	option_switch(&asked->flags, NOT_ARCHIVE_REQUEST, false);
	option_switch(&asked->extension.alterations.flags, NOT_ARCHIVE_ALTERATIONS, false);
	reading->archive_recurses = true;
}

static void take_foreign(struct rsync_options *options, const struct arg *arg)
{
	options->is_server |= strcmp(arg->option->name, "server") == 0;
	if (!arg->is_negated)
		rsync_options_add_foreign(options, arg_spelling(arg->option).text);
}

static void take_option(struct reading *reading, const struct arg *arg, struct dr_error *error)
{
	struct rsync_options *options = reading->options;
	uint32_t flags = arg->option->flags;
	bool is_on = !arg->is_negated;
	switch (arg->option->id) {
	case ARCHIVE:
		if (!arg_refuse_negation(arg, error))
			take_archive(reading);
		break;
	case NAMING:
		option_switch(&options->shared.request.options.extension.names.flags, flags, is_on);
		reading->given_namings |= flags;
		reading->archive_recurses &= flags != NAMING_RECURSIVE;
		break;
	case COUNT:
		reading->counts[flags] = is_on ? reading->counts[flags] + 1 : 0;
		break;
	case PROGRESS:
		reading->shows_progress = is_on;
		reading->counts[COUNT_PARTIAL] += flags;
		break;
	case INFO:
		if (!arg_refuse_negation(arg, error))
			take_info(reading, arg->value);
		break;
	case STDERR:
		if (is_on && arg->value[0] != 'e')
			take_foreign(options, arg);
		break;
	case FOREIGN:
		take_foreign(options, arg);
		break;
	default:
		option_take(&options->shared, arg, error);
	}
}

/* A list of files changes the defaults, wherever it stands among the options. */
static void conclude_naming(const struct reading *reading, struct dr_error *error)
{
	struct sync_options *shared = &reading->options->shared;
	uint32_t *flags = &shared->request.options.extension.names.flags;
	uint32_t implied = shared->request.only_lists ? NAMING_FOLDERS : 0;
	if (selection_files_from(&shared->selection))
		implied |= NAMING_FOLDERS | NAMING_RELATIVE;
	else if (reading->archive_recurses)
		*flags |= NAMING_RECURSIVE;
	*flags |= implied & ~reading->given_namings;
	if (shared->request.options.flags & RECON_DELETE &&
	    !(*flags & (NAMING_RECURSIVE | NAMING_FOLDERS)))
		dr_fail(error, DR_USAGE, NULL, "--delete needs --recursive (-r) or --dirs (-d)");
}

static void conclude_manner(const struct reading *reading)
{
	struct sync_options *shared = &reading->options->shared;
	struct endpoint_options *asked = &shared->request.options;
	struct extension *extension = &asked->extension;
	if (asked->flags & RECON_ACLS)
		asked->flags &= ~(uint32_t)RECON_NO_PERMS;
	if (!(asked->flags & RECON_NO_PERMS))
		extension->manner &= ~(uint32_t)MANNER_EXECUTABILITY;
	if (!(asked->flags & RECON_NO_CACHE)) {
		asked->flags |=
			RECON_QUICK | (manner_has(asked, MANNER_IGNORE_TIMES) ? RECON_NO_CACHE : 0);
		extension->manner |= MANNER_QUICK_CHECK;
	}
	if (shared->backs_up && !asked->backup_dir)
		extension->alterations.flags |= ALTER_NO_FOLDER_TIMES;
	extension->manner |= shared->delete_timings & DELETE_AFTER ? MANNER_DELETE_LAST : 0;
	reading->options->is_incremental =
		reading->counts[COUNT_INCREMENTAL] && extension->names.flags & NAMING_RECURSIVE &&
		!manner_has(asked, MANNER_DELETE_FIRST | MANNER_DELETE_LAST | MANNER_DELAY) &&
		!(extension->alterations.flags & ALTER_NO_EMPTY_FOLDERS);
}

static bool locale_is_utf8(void)
{
	static const char *const variables[] = { "LC_ALL", "LC_CTYPE", "LANG" };
	for (size_t i = 0; i < sizeof(variables) / sizeof(*variables); i++) {
		const char *value = getenv(variables[i]);
		if (value && *value)
			return strchr(value, '.') &&
			       strncasecmp(strchr(value, '.'), ".utf", 4) == 0;
	}
	return false;
}

/* What --info has set stands. */
static void conclude_levels(const struct reading *reading)
{
	struct rsync_options *options = reading->options;
	unsigned verbosity = options->verbosity = reading->counts[COUNT_VERBOSE];
	const unsigned implied[TOPIC_COUNT] = {
		[TOPIC_DEL] = verbosity > 0,
		[TOPIC_FLIST] = verbosity || reading->shows_progress,
		[TOPIC_NAME] = MAX(verbosity, (unsigned)reading->shows_progress),
		[TOPIC_NONREG] = 1,
		[TOPIC_PROGRESS] = reading->shows_progress,
		[TOPIC_STATS] = options->shared.output & OUTPUT_STATS ? 2 : verbosity > 0,
	};
	for (size_t topic = 0; topic < TOPIC_COUNT; topic++) {
		if (!(reading->given_topics >> topic & 1))
			options->levels[topic] = implied[topic];
		if (options->shared.output & OUTPUT_QUIET)
			options->levels[topic] = 0;
	}
}

static void conclude_output(const struct reading *reading)
{
	struct rsync_options *options = reading->options;
	struct item_style *style = &options->shared.style;
	const unsigned *counts = reading->counts;
	conclude_levels(reading);
	if (!style->format && (counts[COUNT_ITEMISE] || options->levels[TOPIC_NAME]))
		style->format = counts[COUNT_ITEMISE] ? ITEMISED_FORMAT : "%n%L";
	if (format_has(style->format, 'C') || format_has(style->log_format, 'C'))
		rsync_options_add_foreign(options, "%C in a format");
	if (options->shared.output & OUTPUT_QUIET)
		style->format = NULL;
	style->shows_unchanged = counts[COUNT_ITEMISE] > 1 || options->levels[TOPIC_NAME] > 1;
	style->readability = counts[COUNT_READABLE];
	style->high_bytes = locale_is_utf8() ? HIGH_BYTES_AS_UTF8 : HIGH_BYTES_ESCAPED;
	style->high_bytes = counts[COUNT_RAW_BYTES] ? HIGH_BYTES_RAW : style->high_bytes;
	options->wants_version = counts[COUNT_VERSION];

	/* Each item costs bytes on the link, so a silent run asks for no more than its remarks. */
	bool counts_items = options->levels[TOPIC_DEL] || options->levels[TOPIC_PROGRESS] ||
	                    options->levels[TOPIC_STATS] > 1;
	options->shared.request.options.extension.manner |=
		journal_manner(style) | (counts_items ? MANNER_ITEMS : 0) |
		(options->shared.request.only_lists ? MANNER_ITEMS | MANNER_ITEM_META : 0);
}

static void take_environment(const struct reading *reading)
{
	struct sync_options *shared = &reading->options->shared;
	struct extension *extension = &shared->request.options.extension;
	const char *shell = getenv("RSYNC_RSH");
	const char *partial_dir = getenv("RSYNC_PARTIAL_DIR");
	if (!shared->connection.shell && shell && *shell)
		shared->connection.shell = shell;
	if (reading->counts[COUNT_PARTIAL] && !extension->partial_dir && partial_dir &&
	    *partial_dir && !(extension->manner & (MANNER_IN_PLACE | MANNER_APPEND)))
		extension->partial_dir = partial_dir;
}

static void find_foreign_settings(struct rsync_options *options)
{
	const struct sync_options *shared = &options->shared;
	const char *old_args = getenv("RSYNC_OLD_ARGS");
	const char *charsets = getenv("RSYNC_ICONV");
	bool is_remote = place_is_remote(&shared->far);
	if (is_remote && old_args && *old_args && strcmp(old_args, "0") != 0)
		rsync_options_add_foreign(options, "RSYNC_OLD_ARGS");
	if (charsets && *charsets)
		rsync_options_add_foreign(options, "RSYNC_ICONV");
	if (is_remote && shared->foreign_rsync_path)
		rsync_options_add_foreign(options, "an --rsync-path that does not end in rsync");
	if (shared->foreign_partial_dir)
		rsync_options_add_foreign(options, "a relative --partial-dir of several names");
}

dr_status rsync_options_parse(struct rsync_options *options, char *const *words,
                              struct dr_error *error)
{
	*options = (struct rsync_options){ 0 };
	struct sync_options *shared = &options->shared;
	sync_options_init(shared, NOT_ARCHIVE_REQUEST | RECON_FORCE);
	shared->request.options.extension.manner = MANNER_AS_RSYNC;
	shared->request.options.extension.alterations.flags = NOT_ARCHIVE_ALTERATIONS;
	shared->selection.as_rsync = true;

	DR_AUTO(reading_free)
	struct reading reading = { options,
		                   .counts = { [COUNT_READABLE] = 1, [COUNT_INCREMENTAL] = 1 } };
	struct args args = { rsync_option_table,      words,           take_unknown, options,
		             .takes_negations = true, .as_rsync = true };
	for (struct arg arg; args_next(&args, &arg, error);) {
		if (arg.option && arg.option->id == REMEMBER &&
		    !vec_push(&options->own_words, (size_t)(args.words - words) - 1))
			return DR_NO_MEMORY;
		if (arg.option)
			take_option(&reading, &arg, error);
		else if (!vec_push(&reading.places, (char *)arg.value))
			return DR_NO_MEMORY;
	}
	shared->request.only_lists = reading.counts[COUNT_LIST_ONLY] || reading.places.count == 1;
	take_environment(&reading);
	option_conclude(shared, error);
	conclude_naming(&reading, error);
	conclude_manner(&reading);
	conclude_output(&reading);
	dr_status status =
		rsync_take_places(options, reading.places.items, reading.places.count, error);
	find_foreign_settings(options);
	if (options->foreign.failed)
		return DR_NO_MEMORY;
	return error->status == DR_OK ? status : error->status;
}
