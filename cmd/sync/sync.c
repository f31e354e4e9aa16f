/* The commands that make two trees equal. */
#include <string.h>

#include "cmd/common/command.h"
#include "cmd/sync/connect.h"
#include "cmd/sync/report.h"
#include "cmd/sync/two_way_options.h"

static dr_status synchronise(struct sync_options *options, struct report *report,
                             struct dr_error *error)
{
	DR_AUTO(filter_free) struct filter *filter = NULL;
	options->selection.warned = report_warning;
	options->selection.context = report;
	dr_status status = selection_make_filter(&options->selection, &filter, error);
	if (status == DR_OK && options->request.two_way && !filter_is_plain(filter))
		return dr_fail(
			error, DR_USAGE, NULL,
			"sync takes only rules that hold for both sides alike; use '+ PATTERN', "
			"'- PATTERN' and 'merge FILE'");
	return status == DR_OK ? connect_and_run(options, filter, report, error) : status;
}

/* `error` has the result of the parse. */
static int run(const struct command *command, struct sync_options *options, struct dr_error *error)
{
	if (options->output & OUTPUT_HELP)
		return command_help(command);

	struct report report;
	report_init(&report, command->name, options);
	if (error->status == DR_OK)
		error->status = synchronise(options, &report, error);
	return report_finish(&report, error);
}

static int run_one_way(const struct command *command, char *const *words)
{
	struct dr_error error = { 0 };
	DR_AUTO(sync_options_free) struct sync_options options;
	error.status =
		sync_options_parse(&options, strcmp(command->name, "pull") == 0, words, &error);
	return run(command, &options, &error);
}

static int run_two_way(const struct command *command, char *const *words)
{
	struct dr_error error = { 0 };
	DR_AUTO(sync_options_free) struct sync_options options;
	error.status = two_way_options_parse(&options, words, &error);
	return run(command, &options, &error);
}

const struct command push_command = {
	.name = "push",
	.summary = "make a folder, here or on another host, hold what a local one holds",
	.operands = "SOURCE DEST",
	.description =
		"Makes DEST hold what SOURCE holds. SOURCE is a local folder or file. DEST is\n"
		"a local path or [USER@]HOST:PATH, and is created if need be. It becomes the\n"
		"copy, with or without trailing slashes. Nothing is deleted without --delete.\n",
	.examples = "  drecon push site web:/var/www/site\n"
		    "  drecon push -n --delete photos /mnt/backup/photos\n"
		    "  drecon push --gitignore -e 'ssh -p 2222' . me@build:src\n"
		    "  drecon push --watch --delete --gitignore . me@build:src\n"
		    "  drecon push --unpack --strip-components=1 app-2.0.tar.gz web:app\n",
	.options = sync_option_table,
	.run = run_one_way,
};

const struct command pull_command = {
	.name = "pull",
	.summary = "make a local folder hold what one on another host holds",
	.operands = "REMOTE DIR",
	.description =
		"Makes the local DIR hold what REMOTE holds. REMOTE is a folder or a file, as\n"
		"[USER@]HOST:PATH or a local path. DIR is created if need be. It becomes the\n"
		"copy, with or without trailing slashes. Nothing is deleted without --delete.\n",
	.examples = "  drecon pull web:/var/log/site logs\n"
		    "  drecon pull --delete --backup-dir=../replaced nas:photos photos\n"
		    "  drecon pull --bwlimit=2M 'me@[2001:db8::7]:~/big file.iso' .\n",
	.options = sync_option_table,
	.run = run_one_way,
};

const struct command sync_command = {
	.name = "sync",
	.summary = "bring the changes of each of two folders to the other",
	.operands = "FIRST SECOND",
	.description =
		"Passes on what was created, edited, renamed or deleted in each folder since the\n"
		"two last agreed. Either may be [USER@]HOST:PATH. A first run only adds. What has\n"
		"changed on both sides is a conflict: it stays as it is, and the exit code is 1.\n",
	.examples = "  drecon sync notes nas:notes\n"
		    "  drecon sync --prefer newer --backup-dir=.replaced photos /mnt/photos\n"
		    "  drecon sync --watch --gitignore . me@build:src\n",
	.options = two_way_option_table,
	.run = run_two_way,
};
