/* The command line of `drecon hook`. */
#include "cmd/git/hook.h"

#include <string.h>

#include "cmd/common/arg_value.h"
#include "cmd/common/command.h"

enum option_id {
	BRANCH,
	EVENT,
	CONNECT,
	FORCE,
	DRY_RUN,
	OUTPUT,
};

/* clang-format off */
static const struct arg_option option_table[] = {
	{ .help = "For install" },
	{ "branch", 0, "NAME", "deploy this branch, not the current one", BRANCH, 0 },
	{ "on", 0, "HOOK", "post-commit, post-merge, pre-push or post-receive", EVENT, 0 },
	{ "rsh", 'e', "COMMAND", "reach the host with this, not ssh", CONNECT, CONNECTION_SHELL },
	{ "remote-drecon", 0, "CMD", "run this on the host in place of drecon",
	  CONNECT, CONNECTION_REMOTE_DRECON },

	{ .help = "For run" },
	{ "force", 0, NULL, "deploy even if that is no fast-forward", FORCE, 0 },
	{ "dry-run", 'n', NULL, "list what would change, and change nothing",
	  DRY_RUN, OUTPUT_VERBOSE },
	{ "verbose", 'v', NULL, "list the changes", OUTPUT, OUTPUT_VERBOSE },
	{ "stats", 0, NULL, "print what was done and what it cost", OUTPUT, OUTPUT_STATS },

	{ .help = "Output" },
	{ "quiet", 'q', NULL, "print only errors", OUTPUT, OUTPUT_QUIET },
	{ "help", 'h', NULL, "print this help", OUTPUT, OUTPUT_HELP },
	{ 0 },
};
/* clang-format on */

const char *const hook_event_names[HOOK_NO_EVENT + 1] = {
	[HOOK_POST_COMMIT] = "post-commit",
	[HOOK_POST_MERGE] = "post-merge",
	[HOOK_PRE_PUSH] = "pre-push",
	[HOOK_POST_RECEIVE] = "post-receive",
};

static void take_option(struct hook_options *options, const struct arg *arg, struct dr_error *error)
{
	switch ((enum option_id)arg->option->id) {
	case BRANCH:
		options->branch = arg_text(arg, error);
		break;
	case EVENT:
		options->event = arg_choice(arg, hook_event_names, error);
		break;
	case CONNECT:
		connection_take_option(&options->sync.connection, arg, error);
		break;
	case FORCE:
		options->forced = true;
		break;
	case DRY_RUN:
		options->sync.request.options.flags |= RECON_DRY_RUN;
		options->sync.output |= arg->option->flags;
		break;
	case OUTPUT:
		options->sync.output |= arg->option->flags;
		break;
	}
}

/* Returns the first operand. */
static const char *parse(char *const *words, struct hook_options *options, struct dr_error *error)
{
	const char *action = NULL;
	struct args args = { .options = option_table, .words = words };
	for (struct arg arg; args_next(&args, &arg, error);) {
		if (arg.option)
			take_option(options, &arg, error);
		else if (!action)
			action = arg.value;
		else if (!options->destination)
			options->destination = arg.value;
		else
			dr_fail(error, DR_USAGE, arg.value,
			        "one destination is all that a hook has");
	}
	return action ? action : "";
}

static int run(const struct command *command, char *const *words)
{
	struct dr_error error = { 0 };
	struct hook_options options = { .event = HOOK_NO_EVENT };
	const char *action = parse(words, &options, &error);
	if (options.sync.output & OUTPUT_HELP)
		return command_help(command);
	if (error.status != DR_OK)
		return conclude(error.status, &error);

	const struct connection_options *connection = &options.sync.connection;
	bool for_install = options.destination || options.branch || connection->shell ||
	                   connection->remote_drecon;
	bool for_run = options.forced || options.sync.output & (OUTPUT_VERBOSE | OUTPUT_STATS);
	if (strcmp(action, "install") == 0 && options.destination && !for_run)
		return conclude(hook_install(&options, &error), &error);
	if (strcmp(action, "remove") == 0 && !for_install && !for_run &&
	    options.event == HOOK_NO_EVENT)
		return conclude(hook_remove(&error), &error);
	if (strcmp(action, "run") == 0 && !for_install)
		return hook_run(&options);
	dr_fail(&error, DR_USAGE, NULL,
	        "say 'install DEST', 'remove' or 'run', each with its own options; "
	        "see 'drecon hook --help'");
	return conclude(DR_USAGE, &error);
}

const struct command hook_command = {
	.name = "hook",
	.summary = "deploy a git branch whenever it changes",
	.operands = "install DEST | remove | run",
	.description =
		"install adds a git hook that keeps DEST, a local path or [USER@]HOST:PATH, at\n"
		"the state of a branch: post-commit, or post-receive in a bare repository. A hook\n"
		"that is there already still runs. remove undoes that, and run deploys now.\n"
		"Files at DEST that git never tracked are left alone.\n",
	.examples = "  drecon hook install web:/srv/site\n"
		    "  drecon hook install web:/srv/site --branch release --on pre-push\n"
		    "  drecon hook run -n\n",
	.options = option_table,
	.run = run,
};
