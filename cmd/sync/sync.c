#include "cmd/sync/sync.h"

#include <stdlib.h>
#include <string.h>

#include "cmd/sync/diagnosis.h"
#include "cmd/sync/host.h"
#include "cmd/common/outcome.h"
#include "cmd/common/process.h"
#include "cmd/sync/report.h"
#include "cmd/common/words.h"

struct sync {
	struct sync_options options;
	struct report report;
	struct far_end far;
	char *dotted_path; /* owns the far path, if that had to be rewritten */
	bool has_run;
	struct recon_stats stats;
	struct dr_error error;
};

static void sync_free(struct sync *sync)
{
	filter_free(&sync->options.request.filter);
	sync_options_free(&sync->options);
	free(sync->dotted_path);
}

static dr_status complete_request(struct sync *sync)
{
	struct sync_options *options = &sync->options;
	struct recon_request *request = &options->request;
	if (!options->has_seed)
		request->seed = host_random_seed();
	request->local_path = options->local.path;
	request->remote_path = options->far.path;

	/* A server expands "~". In a local path, one that the shell has left alone is a name. */
	if (!place_is_remote(&options->far) && options->far.path[0] == '~') {
		char *path;
		if (asprintf(&path, "./%s", options->far.path) < 0)
			return DR_NO_MEMORY;
		request->remote_path = sync->dotted_path = path;
	}

	request->filter = filter_new();
	if (!request->filter)
		return DR_NO_MEMORY;
	return selection_apply(&options->selection, request->filter, &sync->error);
}

static const char *choose_shell(const struct sync_options *options)
{
	const char *shell = options->shell ? options->shell : getenv("DRECON_RSH");
	return shell && shell[strspn(shell, " ")] ? shell : "ssh";
}

static dr_status start_shell(struct sync *sync)
{
	const struct place *place = &sync->options.far;
	const char *shell = choose_shell(&sync->options);
	DR_AUTO(words_free) struct words command = { 0 };
	dr_status status = words_split(&command, shell);
	if (status == DR_USAGE)
		return dr_fail(&sync->error, status, NULL, "the remote shell has an open quote: %s",
		               shell);

	bool built = status == DR_OK;
	if (place->user[0])
		built = built && words_add(&command, "-l") && words_add(&command, place->user);
	built = built && words_add(&command, place->host) &&
	        words_add(&command, sync->options.remote_drecon) && words_add(&command, "serve");
	return built ? far_end_start_shell(&sync->far, command.list.items, &sync->error)
	             : DR_NO_MEMORY;
}

static dr_status start_far_end(struct sync *sync)
{
	const struct sync_options *options = &sync->options;
	sync->far.link = (struct link){
		.in.pace.bytes_per_s = options->most_bytes_per_s,
		.out.pace.bytes_per_s = options->most_bytes_per_s,
		.timeout_s = options->request.timeout_s,
		.stop = process_catch_signals(),
	};
	sync->far.relay.console = &sync->report.console;
	sync->far.relay.speaker = options->far.host;
	return place_is_remote(&options->far) ? start_shell(sync)
	                                      : far_end_start_local(&sync->far, &sync->error);
}

static dr_status run_client(struct sync *sync)
{
	struct far_end *far = &sync->far;
	struct host host;
	host_init(&host, far->link.stop);
	host.recon.channel = link_channel(&far->link);
	report_follow(&sync->report, &host.recon, &far->link);
	sync->has_run = true;
	return recon_run(&sync->options.request, &host.recon, &sync->stats, &sync->error);
}

static void part_with_far_end(struct sync *sync, dr_status status)
{
	struct far_end *far = &sync->far;
	far_end_finish(far, status);
	if (status != DR_OK)
		outcome_complete(&sync->error, status);
	if (status == DR_INCOMPATIBLE && !sync->stats.protocol_version)
		diagnose_no_greeting(far, sync->options.remote_drecon, &sync->error);
	else if (status == DR_LINK)
		diagnose_broken_link(far, &sync->error);
	relay_flush(&far->relay);
}

static dr_status synchronise(struct sync *sync)
{
	dr_status status = complete_request(sync);
	if (status == DR_OK)
		status = start_far_end(sync);
	if (status != DR_OK)
		return status;

	status = run_client(sync);
	part_with_far_end(sync, status);
	return status;
}

static int run(const struct command *command, char *const *words)
{
	DR_AUTO(sync_free) struct sync sync = { 0 };
	dr_status status =
		sync_options_parse(&sync.options, command == &pull_command, words, &sync.error);
	if (sync.options.output & OUTPUT_HELP)
		return command_help(command);

	report_init(&sync.report, command->name, &sync.options);
	if (status == DR_OK)
		status = synchronise(&sync);
	sync.error.status = status;
	return report_finish(&sync.report, &sync.error, sync.has_run ? &sync.stats : NULL);
}

const struct command push_command = {
	.name = "push",
	.summary = "make a folder, here or on another host, hold what a local one holds",
	.operands = "SOURCE DEST",
	.description =
		"Makes DEST hold what SOURCE holds. SOURCE is a local folder or file. DEST is\n"
		"a local path or [USER@]HOST:PATH, and is created if need be. A trailing slash\n"
		"changes nothing. Nothing is deleted without --delete.\n",
	.examples = "  drecon push site web:/var/www/site\n"
		    "  drecon push -n --delete photos /mnt/backup/photos\n"
		    "  drecon push --gitignore --exclude=.git -e 'ssh -p 2222' . me@build:src\n",
	.options = sync_option_table,
	.run = run,
};

const struct command pull_command = {
	.name = "pull",
	.summary = "the same, towards this machine",
	.operands = "REMOTE DIR",
	.description =
		"Makes the local DIR hold what REMOTE holds. REMOTE is a folder or a file, as\n"
		"[USER@]HOST:PATH or a local path. DIR is created if need be. A trailing slash\n"
		"changes nothing. Nothing is deleted without --delete.\n",
	.examples = "  drecon pull web:/var/log/site logs\n"
		    "  drecon pull --delete --backup-dir=../replaced nas:photos photos\n"
		    "  drecon pull --bwlimit=2M 'me@[2001:db8::7]:~/big file.iso' .\n",
	.options = sync_option_table,
	.run = run,
};
