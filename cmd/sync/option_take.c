/* Takes the options that push, pull and drsync share. */
#include <string.h>

#include "base/pool.h"
#include "cmd/common/arg_value.h"
#include "cmd/common/remembering.h"
#include "cmd/sync/option_rows.h"
#include "fsscan/tree/chmod.h"

enum {
	WATCH_TIMEOUT_S = 60
};

static struct extension *extension_of(struct sync_options *options)
{
	return &options->request.options.extension;
}

/* The first `length` bytes of `head` and then `tail`, in a string that lasts as the options do. */
static const char *join(struct sync_options *options, const char *head, size_t length,
                        const char *tail, struct dr_error *error)
{
	char *text = arena_take(&options->strings, length + strlen(tail) + 1);
	if (!text) {
		dr_fail(error, DR_NO_MEMORY, NULL, "out of memory");
		return "";
	}
	memcpy(text, head, length);
	memcpy(text + length, tail, strlen(tail) + 1);
	return text;
}

static const char *join_whole(struct sync_options *options, const char *head, const char *tail,
                              struct dr_error *error)
{
	return join(options, head, strlen(head), tail, error);
}

/* rsync lets a size end in "+1" or "-1". */
static void take_size_limit(struct sync_options *options, struct arg arg, struct dr_error *error)
{
	struct alterations *alterations = &extension_of(options)->alterations;
	size_t length = strlen(arg.value);
	const char *end = arg.value + (length > 2 ? length - 2 : length);
	int offset = (strcmp(end, "+1") == 0) - (strcmp(end, "-1") == 0);
	arg.value = offset ? join(options, arg.value, length - 2, "", error) : arg.value;
	uint64_t bytes = arg_size(&arg, 1, error);
	if (__builtin_add_overflow(bytes, offset, &bytes))
		dr_fail(error, DR_USAGE, NULL, "--%s is out of range", arg.option->name);
	alterations->flags |= arg.option->flags;
	*(arg.option->flags ? &alterations->most_bytes : &alterations->least_bytes) = bytes;
}

/* A negative window has nanoseconds count too. */
static void take_time_window(struct sync_options *options, struct arg arg, struct dr_error *error)
{
	struct extension *extension = extension_of(options);
	bool is_exact = arg.value[0] == '-';
	arg.value += is_exact;
	uint32_t seconds = (uint32_t)arg_number(&arg, INT32_MAX, error);
	extension->time_window_s = is_exact ? 0 : seconds;
	option_switch(&extension->manner, MANNER_EXACT_TIMES, is_exact && seconds);
	options->has_time_window = true;
}

static void take_reference(struct extension *extension, const struct arg *arg,
                           struct dr_error *error)
{
	const uint32_t uses = MANNER_COPY_REFERENCES | MANNER_COMPARE_REFERENCES;
	if (extension->reference_count && (extension->manner & uses) != arg->option->flags)
		dr_fail(error, DR_USAGE, NULL,
		        "--link-dest, --copy-dest and --compare-dest cannot be mixed");
	else if (extension->reference_count == MOST_REFERENCES)
		dr_fail(error, DR_USAGE, NULL, "--%s can be given at most %d times",
		        arg->option->name, MOST_REFERENCES);
	else
		extension->references[extension->reference_count++] = arg_text(arg, error);
	extension->manner |= arg->option->flags;
}

static void take_place(struct sync_options *options, const struct arg *arg, struct dr_error *error)
{
	struct extension *extension = extension_of(options);
	const char **const places[] = {
		[PLACE_BACKUP_DIR] = &options->request.options.backup_dir,
		[PLACE_SUFFIX] = &extension->backup_suffix,
		[PLACE_TEMP_DIR] = &extension->temp_dir,
		[PLACE_PARTIAL_DIR] = &extension->partial_dir,
		[PLACE_OUT_FORMAT] = &options->style.format,
		[PLACE_LOG_FILE] = &options->style.log_path,
		[PLACE_LOG_FORMAT] = &options->style.log_format,
	};
	enum option_place place = arg->option->flags;
	bool may_be_empty =
		place == PLACE_SUFFIX || place == PLACE_OUT_FORMAT || place == PLACE_LOG_FORMAT;
	*places[place] = may_be_empty ? arg->value : arg_text(arg, error);
}

static void take_chmod(struct sync_options *options, const struct arg *arg, struct dr_error *error)
{
	const char **chmod = &extension_of(options)->alterations.chmod;
	if (!chmod_apply(arg->value, false, 0, &(uint32_t){ 0 }))
		dr_fail(error, DR_USAGE, NULL,
		        "--chmod cannot be '%.80s'; give modes such as D755,F644 or u+w,go-w",
		        arg->value);
	else
		*chmod = *chmod ? join_whole(options, join_whole(options, *chmod, ",", error),
		                             arg->value, error)
		                : arg->value;
}

static void set_id_rules(struct sync_options *options, enum id_kind kind, const char *rules,
                         const struct arg *arg, struct dr_error *error)
{
	const char **kept = &extension_of(options)->alterations.id_rules[kind];
	if (*kept)
		dr_fail(error, DR_USAGE, NULL, "--%s is the second option that changes %s",
		        arg->option->name, kind == ID_USER ? "owners" : "groups");
	else if (!id_rules_are_valid(rules))
		dr_fail(error, DR_USAGE, NULL, "--%s cannot be '%.80s'; write --%s=%s",
		        arg->option->name, arg->value, arg->option->name, arg->option->value);
	else
		*kept = rules;
	option_switch(&options->request.options.flags,
	              kind == ID_USER ? RECON_NO_OWNER : RECON_NO_GROUP, false);
}

static void take_chown(struct sync_options *options, const struct arg *arg, struct dr_error *error)
{
	size_t length = strcspn(arg->value, ":");
	const char *names[ID_KIND_COUNT] = { join(options, arg->value, length, "", error),
		                             arg->value + length + (arg->value[length] == ':') };
	for (int kind = 0; kind < ID_KIND_COUNT; kind++)
		if (*names[kind])
			set_id_rules(options, kind, join_whole(options, "*:", names[kind], error),
			             arg, error);
}

/* The system's own rsync stands for whichever drecon is installed, and any other for the drecon
 * beside it. A command that ends in another program may do anything. */
static void take_rsync_path(struct sync_options *options, const struct arg *arg,
                            struct dr_error *error)
{
	static const char *const usual[] = { "rsync", "/bin/rsync", "/usr/bin/rsync",
		                             "/usr/local/bin/rsync" };
	size_t end = strlen(arg_text(arg, error));
	while (end && arg->value[end - 1] == ' ')
		end--;
	const char *command = join(options, arg->value, end, "", error);
	const char *word = command + strlen(command);
	while (word > command && !strchr(" ;&|", word[-1]))
		word--;
	const char *name = path_name(word);
	options->foreign_rsync_path = strcmp(name, "rsync") != 0 && strcmp(name, "drsync") != 0 &&
	                              strcmp(name, "drecon") != 0;
	for (size_t i = 0; i < sizeof(usual) / sizeof(*usual); i++)
		name = strcmp(word, usual[i]) == 0 ? word : name;
	options->connection.remote_drecon =
		name == command ? NULL
				: join(options, command, (size_t)(name - command), "drecon", error);
}

/* Whether the option is one of those that "no-" turns off. */
static bool take_switch(struct sync_options *options, const struct arg *arg)
{
	struct endpoint_options *asked = &options->request.options;
	uint32_t *alterations = &asked->extension.alterations.flags;
	uint32_t *const words[] = {
		[REQUEST] = &asked->flags,     [MANNER] = &asked->extension.manner,
		[ALTER] = alterations,         [OUTPUT] = &options->output,
		[NOT_REQUEST] = &asked->flags, [NOT_ALTER] = alterations,
	};
	int id = arg->option->id;
	bool is_on = !arg->is_negated;
	if (id <= NOT_ALTER) {
		option_switch(words[id], arg->option->flags, is_on == (id < NOT_REQUEST));
	} else if (id == ONE_FILE_SYSTEM) {
		option_switch(alterations, ALTER_NO_MOUNTS,
		              is_on && asked->flags & RECON_ONE_FILE_SYSTEM &&
		                      manner_has(asked, MANNER_AS_RSYNC));
		option_switch(&asked->flags, RECON_ONE_FILE_SYSTEM, is_on);
	} else if (id == BACKUP) {
		options->backs_up = is_on;
	} else {
		return id == TUNING;
	}
	return true;
}

static void take_hash(struct endpoint_options *asked, const struct arg *arg, struct dr_error *error)
{
	static const char *const names[] = {
		[DIGEST_XXH3] = "xxh3", [DIGEST_SHA256] = "sha256", NULL
	};
	option_switch(&asked->flags, RECON_SHA256, arg_choice(arg, names, error) == DIGEST_SHA256);
}

static void take_value(struct sync_options *options, const struct arg *arg, struct dr_error *error)
{
	struct endpoint_options *asked = &options->request.options;
	switch (arg->option->id) {
	case MAX_DELETE:
		/* rsync's manual recommends -1 as the portable way to say "none". */
		asked->flags |= arg->option->flags;
		asked->most_deletions =
			strcmp(arg->value, "-1") == 0 ? 0 : arg_number(arg, UINT64_MAX, error);
		break;
	case DELETE_WHEN:
		asked->flags |= RECON_DELETE;
		options->delete_timings |= arg->option->flags;
		break;
	case SIZE_LIMIT:
		take_size_limit(options, *arg, error);
		break;
	case TIME_WINDOW:
		take_time_window(options, *arg, error);
		break;
	case REFERENCE:
		take_reference(&asked->extension, arg, error);
		break;
	case PLACE:
		take_place(options, arg, error);
		break;
	case CHMOD:
		take_chmod(options, arg, error);
		break;
	case CHOWN:
		take_chown(options, arg, error);
		break;
	case ID_RULES:
		set_id_rules(options, arg->option->flags, arg->value, arg, error);
		break;
	case HASH:
		take_hash(asked, arg, error);
		break;
	case THREADS:
		asked->threads = (unsigned)arg_number(arg, POOL_MOST_WORKERS, error);
		break;
	case WATCH:
		options->request.watch = &options->watch;
		break;
	case RESCAN:
		options->watch.rescan_s = (unsigned)arg_number(arg, INT32_MAX, error);
		if (!options->watch.rescan_s)
			dr_fail(error, DR_USAGE, NULL, "--rescan takes at least 1 second");
		break;
	case RSYNC_PATH:
		take_rsync_path(options, arg, error);
		break;
	default:
		break;
	}
}

static void take_remember(struct sync_options *options, const struct arg *arg)
{
	options->remembers = !arg->is_negated;
	options->says_whether_to_remember = true;
}

void option_take(struct sync_options *options, const struct arg *arg, struct dr_error *error)
{
	if (arg->option->id == SELECT)
		selection_take(&options->selection, arg, error);
	else if (arg->option->id == CONNECT)
		connection_take_option(&options->connection, arg, error);
	else if (arg->option->id == REMEMBER)
		take_remember(options, arg);
	else if (!take_switch(options, arg) && !arg_refuse_negation(arg, error))
		take_value(options, arg, error);
}

/* As in rsync, backups that lie beside their files are kept from --delete. */
static void conclude_backups(struct sync_options *options, struct dr_error *error)
{
	struct endpoint_options *asked = &options->request.options;
	const char **suffix = &asked->extension.backup_suffix;
	bool is_beside = options->backs_up && !asked->backup_dir;
	if (*suffix && (strchr(*suffix, '/') || (is_beside && !**suffix)))
		dr_fail(error, DR_USAGE, NULL,
		        "--suffix cannot hold a slash, nor be empty without --backup-dir");
	if (is_beside && !*suffix)
		*suffix = "~";
	else if (!is_beside && *suffix && (!asked->backup_dir || !**suffix))
		*suffix = NULL;
	if (is_beside && (asked->flags & (RECON_DELETE | RECON_DELETE_EXCLUDED)) == RECON_DELETE)
		options->selection.last_rule = join_whole(options, "P *", *suffix, error);
}

static void conclude_partial_dir(struct sync_options *options, struct dr_error *error)
{
	const char **folder = &extension_of(options)->partial_dir;
	if (!*folder)
		return;
	bool is_absolute = (*folder)[0] == '/' || strncmp(*folder, "~/", 2) == 0;
	char *clean = (char *)join_whole(options, *folder, "", error);
	if (error->status == DR_OK &&
	    (!path_clean(clean + ((*folder)[0] == '/')) || (!is_absolute && strchr(clean, '/'))))
		options->foreign_partial_dir = true;
	*folder = *clean && strcmp(clean, "/") != 0 ? clean : NULL;
}

/* A link that has died without a word must be noticed, so a watch always has a timeout. */
static void conclude_watching(struct sync_options *options, struct dr_error *error)
{
	unsigned *timeout_s = &options->connection.limits.timeout_s;
	if (!options->request.watch && options->watch.rescan_s)
		dr_fail(error, DR_USAGE, NULL, "--rescan needs --watch");
	if (!options->request.watch)
		return;
	if (options->request.options.flags & RECON_DRY_RUN)
		dr_fail(error, DR_USAGE, NULL,
		        "--watch cannot be a dry run; try -n without it first");
	options->request.remembered_bytes = 0;
	*timeout_s = *timeout_s ? *timeout_s : WATCH_TIMEOUT_S;
}

void option_conclude(struct sync_options *options, struct dr_error *error)
{
	struct extension *extension = extension_of(options);
	unsigned timings = options->delete_timings;
	conclude_backups(options, error);
	conclude_partial_dir(options, error);
	options->remembers |= !options->says_whether_to_remember && remembering_is_default();
	options->request.remembered_bytes = options->remembers ? remembering_limit(error) : 0;
	conclude_watching(options, error);
	if (timings & (timings - 1))
		dr_fail(error, DR_USAGE, NULL, "only one time for deleting can be given");
	extension->manner |= timings & DELETE_BEFORE ? MANNER_DELETE_FIRST : 0;
	extension->manner |= extension->manner & MANNER_APPEND ? MANNER_IN_PLACE : 0;
	if (extension->manner & MANNER_IN_PLACE &&
	    (extension->manner & MANNER_DELAY || extension->partial_dir))
		dr_fail(error, DR_USAGE, NULL,
		        "--inplace and --append cannot go with --delay-updates or --partial-dir");

	/* As in rsync, a checksum goes before a size, and a size before no check at all. */
	if (options->request.options.flags & RECON_NO_CACHE)
		extension->manner &= ~(uint32_t)(MANNER_SIZE_ONLY | MANNER_IGNORE_TIMES);
	if (extension->manner & MANNER_SIZE_ONLY)
		extension->manner &= ~(uint32_t)MANNER_IGNORE_TIMES;
}
