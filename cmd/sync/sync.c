/* The commands that make one tree equal to another. */
#include "cmd/common/command.h"
#include "cmd/sync/habit.h"
#include "cmd/sync/report.h"

static dr_status synchronise(struct sync_options *options, struct report *report,
                             struct dr_error *error)
{
	DR_AUTO(filter_free) struct filter *filter = NULL;
	options->selection.warned = report_warning;
	options->selection.context = report;
	dr_status status = selection_make_filter(&options->selection, &filter, error);

	struct connection connection = { .options = &options->connection,
		                         .place = &options->far,
		                         .console = &report->console };
	if (status == DR_OK)
		status = connection_open(&connection, error);
	if (status != DR_OK)
		return status;

	struct recon_request request = options->request;
	request.options.filter = filter;
	request.source_name = habit_source_name(options);
	report_follow(report, &connection);
	connection.host.recon.confirm_mixup = habit_confirm;
	return connection_run(&connection, &request, &report->stats, error);
}

static int run(const struct command *command, bool pull, char *const *words)
{
	struct dr_error error = { 0 };
	DR_AUTO(sync_options_free) struct sync_options options;
	dr_status status = sync_options_parse(&options, pull, words, &error);
	if (options.output & OUTPUT_HELP)
		return command_help(command);

	struct report report;
	report_init(&report, command->name, &options);
	if (status == DR_OK)
		status = synchronise(&options, &report, &error);
	error.status = status;
	return report_finish(&report, &error);
}

static int run_push(const struct command *command, char *const *words)
{
	return run(command, false, words);
}

static int run_pull(const struct command *command, char *const *words)
{
	return run(command, true, words);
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
		    "  drecon push --unpack --strip-components=1 app-2.0.tar.gz web:app\n",
	.options = sync_option_table,
	.run = run_push,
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
	.run = run_pull,
};
