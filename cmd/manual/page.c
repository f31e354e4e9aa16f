/* A command's section of the manual page, in roff. */
#include <string.h>

#include "cmd/commands.h"
#include "cmd/manual/manual.h"

/* Hyphens and quotes are kept as they are typed, so that they can be sought and pasted. */
static void print_text(const char *text)
{
	for (bool starts_line = true; *text; starts_line = *text++ == '\n') {
		const char *escape = *text == '\\'   ? "\\e"
		                     : *text == '-'  ? "\\-"
		                     : *text == '\'' ? "\\(aq"
		                     : *text == '~'  ? "\\(ti"
		                                     : NULL;
		if (starts_line && *text == '.')
			printf("\\&");
		if (escape)
			printf("%s", escape);
		else
			putchar(*text);
	}
}

static void print_between(const char *before, const char *text, const char *after)
{
	printf("%s", before);
	print_text(text);
	printf("%s", after);
}

static void print_option(const struct arg_option *option)
{
	puts(".TP");
	if (option->letter)
		printf("\\fB\\-%c\\fR%s", option->letter, option->name ? ", " : "");
	if (option->name)
		print_between("\\fB\\-\\-", option->name, "\\fR");
	if (option->value)
		print_between(" \\fI", option->value, "\\fR");
	print_between("\n", option->help, "\n");
}

static void print_options(const struct command *command)
{
	const struct command *const *first = all_commands;
	while ((*first)->options != command->options)
		first++;
	if (*first != command) {
		print_between(".PP\nThe options are those of \\fB", (*first)->name, "\\fR.\n");
		return;
	}

	for (const struct arg_option *option = command->options; option->help; option++) {
		if (arg_is_heading(option))
			print_between(".PP\n", option->help, ":\n");
		else if (arg_is_listed(option))
			print_option(option);
	}
}

static void print_body(const struct command *command)
{
	print_text(command->description);
	print_between(".PP\n.nf\n", command->examples, ".fi\n");
	print_options(command);
}

void page_print_command(const struct command *command)
{
	print_between(".SS \"drecon ", command->name, " [OPTION...]");
	print_between(*command->operands ? " " : "", command->operands, "\"\n");
	if (command->program)
		print_between("See\n.BR ", command->program, " (1).\n");
	else
		print_body(command);
}

void page_print_program(const struct command *command)
{
	if (command->program)
		print_body(command);
}
