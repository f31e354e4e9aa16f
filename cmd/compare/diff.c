/* drecon diff: the dry run of a push that deletes, told as differences. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cmd/common/arg_value.h"
#include "cmd/common/changes.h"
#include "cmd/common/number.h"
#include "cmd/compare/survey.h"

enum option_id {
	ESTIMATE = AS_FOR_PUSH + 1,
	COLOR
};

/* clang-format off */
static const struct arg_option options[] = {
	{ "estimate", 0, NULL, "only say about how many entries differ, in under 1 KB", ESTIMATE, 0 },

	{ .help = "Selecting" },
	SELECTION_OPTIONS(AS_FOR_PUSH),
	{ "gitignore", 0, NULL, "leave out what git would ignore", AS_FOR_PUSH, 0 },
	{ "one-file-system", 'x', NULL, "stay out of other file systems", AS_FOR_PUSH, 0 },

	{ .help = "Other kinds of source" },
	{ "unpack", 0, NULL, "take the tree inside an archive; - is standard input", AS_FOR_PUSH, 0 },
	{ "strip-components", 0, "N", "drop the first N folders of each path in it", AS_FOR_PUSH, 0 },
	{ "git", 0, "REV", "take this commit's tree from a git repository", AS_FOR_PUSH, 0 },

	{ .help = "Comparing" },
	{ "checksum", 'c', NULL, "read every file, ignoring the hash cache", AS_FOR_PUSH, 0 },
	{ "quick", 0, NULL, "trust equal size and time, as rsync does", AS_FOR_PUSH, 0 },
	{ "hash", 0, "NAME", "xxh3, or sha256 for trees that hold strangers' files", AS_FOR_PUSH, 0 },
	{ "copy-links", 'L', NULL, "take what the source's symlinks point to", AS_FOR_PUSH, 0 },
	{ "hard-links", 'H', NULL, "compare hard links", AS_FOR_PUSH, 0 },
	{ "xattrs", 'X', NULL, "compare extended attributes", AS_FOR_PUSH, 0 },
	{ "acls", 'A', NULL, "compare access control lists", AS_FOR_PUSH, 0 },
	{ "no-times", 0, NULL, "ignore modification times", AS_FOR_PUSH, 0 },
	{ "no-perms", 0, NULL, "ignore modes", AS_FOR_PUSH, 0 },
	{ "no-owner", 0, NULL, "ignore owners", AS_FOR_PUSH, 0 },
	{ "no-group", 0, NULL, "ignore groups", AS_FOR_PUSH, 0 },
	{ "numeric-ids", 0, NULL, "compare owners and groups by number, not by name", AS_FOR_PUSH, 0 },

	SURVEY_RUNNING_OPTIONS,

	{ .help = "Output" },
	{ "quiet", 'q', NULL, "answer by the exit code alone", AS_FOR_PUSH, 0 },
	{ "color", 0, "WHEN", "auto, always or never", COLOR, 0 },
	SURVEY_OUTPUT_OPTIONS,
	{ 0 },
};
/* clang-format on */

enum colouring {
	COLOUR_ON_TERMINAL,
	COLOUR_ALWAYS,
	COLOUR_NEVER
};

struct diff {
	struct survey survey; /* first: callbacks get its address */
	bool only_estimate;
	enum colouring colouring;
};

static const struct {
	const char *word;
	int colour; /* for the terminal's SGR sequence */
} looks[RECON_ACTION_COUNT] = {
	[RECON_CREATED] = { "added", 32 },   [RECON_UPDATED] = { "changed", 33 },
	[RECON_RENAMED] = { "renamed", 36 }, [RECON_ADJUSTED] = { "metadata", 34 },
	[RECON_DELETED] = { "removed", 31 },
};

static void diff_free(struct diff *diff)
{
	survey_free(&diff->survey);
}

static void take_option(struct survey *survey, const struct arg *arg)
{
	static const char *const colourings[] = { "auto", "always", "never", NULL };
	struct diff *diff = (struct diff *)survey;
	if (arg->option->id == ESTIMATE)
		diff->only_estimate = true;
	else
		diff->colouring = arg_choice(arg, colourings, &survey->error);
}

static bool terminal_takes_colour(void)
{
	const char *refusal = getenv("NO_COLOR");
	const char *terminal = getenv("TERM");
	return isatty(STDOUT_FILENO) && !(refusal && *refusal) &&
	       !(terminal && strcmp(terminal, "dumb") == 0);
}

/* Only what the action leaves unsaid: new contents usually bring a new size and time. */
static void print_aspects(const struct recon_change *change)
{
	unsigned aspects = change->aspects;
	if (change->action == RECON_UPDATED)
		aspects &= aspects & RECON_KIND ? RECON_KIND
		                                : ~(RECON_CONTENT | RECON_SIZE | RECON_TIME);
	for (const char *separator = "  ("; aspects; separator = ", ") {
		unsigned aspect = aspects & -aspects;
		aspects -= aspect;
		printf("%s%s%s", separator, change_aspect_name(aspect), aspects ? "" : ")");
	}
}

static void print_difference(void *context, const struct recon_change *change)
{
	struct diff *diff = context;
	console_clear_status(&diff->survey.report.console);
	if (diff->colouring == COLOUR_ALWAYS)
		printf("\033[%dm%-8s\033[0m ", looks[change->action].colour,
		       looks[change->action].word);
	else
		printf("%-8s ", looks[change->action].word);
	change_print_paths(stdout, change);
	print_aspects(change);
	putchar('\n');
}

static uint32_t flags_for(const struct diff *diff)
{
	uint32_t flags = RECON_DRY_RUN | RECON_DELETE | RECON_FORCE;
	if (diff->only_estimate)
		return flags | RECON_ESTIMATE;
	bool is_quiet =
		(diff->survey.options.output & (OUTPUT_QUIET | OUTPUT_JSON)) == OUTPUT_QUIET;
	return is_quiet ? flags : flags | RECON_REPORT_CHANGES;
}

static dr_status compare(struct diff *diff)
{
	struct survey *survey = &diff->survey;
	dr_status status = survey_connect(survey);
	if (status != DR_OK)
		return status;
	if (diff->colouring == COLOUR_ON_TERMINAL && terminal_takes_colour())
		diff->colouring = COLOUR_ALWAYS;
	struct recon_host *host = &survey->connection.host.recon;
	if (host->changed && !survey_wants(survey, OUTPUT_JSON))
		host->changed = print_difference;
	return connection_run(&survey->connection, &survey->options.request, &survey->report.stats,
	                      &survey->error);
}

static uint64_t count_differences(const struct diff *diff)
{
	const struct recon_stats *stats = &diff->survey.report.stats;
	uint64_t count = 0;
	for (enum recon_action action = 0; action < RECON_ACTION_COUNT; action++)
		count += stats->actions[action];
	return diff->only_estimate ? stats->estimated_differences : count;
}

static void print_totals(const struct recon_stats *stats)
{
	const char *separator = "Differences: ";
	for (enum recon_action action = 0; action < RECON_ACTION_COUNT; action++) {
		if (!stats->actions[action])
			continue;
		printf("%s%s %s", separator, number_grouped(stats->actions[action]).text,
		       looks[action].word);
		separator = ", ";
	}
	puts(*separator == ',' ? "" : "No differences");
}

static void tell_count(struct diff *diff, uint64_t count)
{
	struct survey *survey = &diff->survey;
	console_clear_status(&survey->report.console);
	if (survey_wants(survey, OUTPUT_JSON))
		json_report_set(&survey->report.json,
		                diff->only_estimate ? "estimated_differences" : "differences",
		                json_integer((json_int_t)count));
	else if (survey_wants(survey, OUTPUT_QUIET))
		return;
	else if (diff->only_estimate)
		printf("%s%s %s\n", count ? "about " : "", number_grouped(count).text,
		       count == 1 ? "entry differs" : "entries differ");
	else if (isatty(STDOUT_FILENO) || survey_wants(survey, OUTPUT_STATS))
		print_totals(&survey->report.stats);
}

static int run(const struct command *command, char *const *words)
{
	DR_AUTO(diff_free) struct diff diff = { 0 };
	struct survey *survey = &diff.survey;
	dr_status status = survey_parse(survey, command, words, take_option);
	if (survey_wants(survey, OUTPUT_HELP))
		return command_help(command);

	survey->options.request.options.flags |= flags_for(&diff);
	report_init(&survey->report, command->name, &survey->options);
	if (status == DR_OK)
		status = compare(&diff);
	uint64_t count = count_differences(&diff);
	if (status == DR_OK)
		tell_count(&diff, count);
	return survey_finish(survey, status, count > 0);
}

const struct command diff_command = {
	.name = "diff",
	.summary = "list what differs between two trees, without moving contents",
	.operands = "SOURCE DEST",
	.description =
		"Lists what SOURCE has added, removed, changed or renamed, compared with DEST,\n"
		"and what differs only in metadata. Either may be [USER@]HOST:PATH. Nothing is\n"
		"changed. Exits with 0 if the two are equal, and with 1 if they differ.\n",
	.examples = "  drecon diff site web:/var/www/site\n"
		    "  drecon diff --estimate nas:photos photos\n"
		    "  drecon diff --no-times --git v1.4 . web:app\n",
	.options = options,
	.run = run,
};
