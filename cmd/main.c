/* Finds the command that the first argument names, and runs it. */
#include <string.h>

#include "cmd/commands.h"
#include "cmd/common/json_report.h"
#include "cmd/common/outcome.h"
#include "cmd/common/process.h"
#include "cmd/common/suggest.h"
#include "fsscan/tree/path.h"

static bool is(const char *word, const char *expected)
{
	return word && strcmp(word, expected) == 0;
}

static const struct command *find_command(const char *name)
{
	const struct command *const *command = all_commands;
	while (*command && !is(name, (*command)->name))
		command++;
	return *command;
}

static int print_overview(void)
{
	puts("Usage: drecon COMMAND [OPTION...] [PLACE...]\n\n"
	     "Keeps copies of a tree equal, sending little more than what changed.\n\n"
	     "Commands:");
	for (const struct command *const *command = all_commands; *command; command++)
		printf("  %-16s%s\n", (*command)->name, (*command)->summary);
	puts("\nExamples:\n"
	     "  drecon push site web:/var/www/site\n"
	     "  drecon pull --delete nas:photos photos\n\n"
	     "'drecon COMMAND --help' lists a command's options, and 'drecon --version' gives\n"
	     "the version.");
	return outcome_finish(DR_OK);
}

static void explain_unknown(const char *word, struct dr_error *error)
{
	if (!word) {
		dr_fail(error, DR_USAGE, NULL, "a command is needed; see 'drecon --help'");
		return;
	}

	struct suggestion suggestion = { .typed = word, .length = strlen(word) };
	for (const struct command *const *command = all_commands; *command; command++)
		suggestion_consider(&suggestion, (*command)->name);
	suggestion_consider(&suggestion, "--help");
	suggestion_consider(&suggestion, "--version");
	if (suggestion.best)
		dr_fail(error, DR_USAGE, NULL, "unknown command '%s'; did you mean '%s'?", word,
		        suggestion.best);
	else
		dr_fail(error, DR_USAGE, NULL,
		        "unknown command '%s'; start with one, as in 'drecon push SOURCE DEST'",
		        word);
}

static int refuse_command(char *const *words)
{
	struct dr_error error = { 0 };
	explain_unknown(words[0], &error);

	dr_status status = error.status;
	while (*words && !is(*words, "--json"))
		words++;
	if (*words)
		status = json_report_finish(&(struct json_report){ 0 }, &error, NULL, 0);
	outcome_print(&error, NULL, NULL);
	return outcome_finish(status);
}

/* With company, -h is rsync's "human-readable". */
static int run(const struct command *command, char *const *words)
{
	return is(words[0], "-h") && !words[1] ? command_help(command)
	                                       : command->run(command, words);
}

int main(int argc, char **argv)
{
	process_prepare();
	char *const *words = argv + (argc > 0);

	/* A symlink gives us the name drsync, or even rsync. */
	const char *program = argc ? path_name(argv[0]) : "";
	if (is(program, "drsync") || is(program, "rsync"))
		return run(find_command("rsync"), words);
	const struct command *command = find_command(words[0]);
	if (command)
		return run(command, words + 1);

	if (is(words[0], "--help") || is(words[0], "help") || (is(words[0], "-h") && !words[1])) {
		command = find_command(words[1]);
		return command ? command_help(command) : print_overview();
	}
	if (is(words[0], "--version") || is(words[0], "-V")) {
		puts("drecon " DRECON_VERSION);
		return outcome_finish(DR_OK);
	}
	return refuse_command(words);
}
