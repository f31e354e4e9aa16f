#include "cmd/common/command.h"

#include "cmd/common/outcome.h"

int command_help(const struct command *command)
{
	printf("Usage: %s%s [OPTION...]%s%s\n\n%s\nExamples:\n%s",
	       command->program ? "" : "drecon ",
	       command->program ? command->program : command->name, *command->operands ? " " : "",
	       command->operands, command->description, command->examples);
	args_print_help(stdout, command->options);
	return outcome_finish(DR_OK);
}
