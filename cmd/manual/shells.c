/* What each shell offers after a command's name. The templates hold the rest. */
#include <string.h>

#include "cmd/manual/manual.h"

#define NAME_LETTERS "abcdefghijklmnopqrstuvwxyz-"

/* Words with spaces between them. */
struct choices {
	char text[256];
};

static void choices_add(struct choices *choices, const char *word, size_t length)
{
	size_t used = strlen(choices->text);
	(void)snprintf(choices->text + used, sizeof(choices->text) - used, "%s%.*s",
	               used ? " " : "", (int)length, word);
}

/* A help text lists its option's values if it has the form "[...: ]one, two or three[; ...]". */
static struct choices choices_of_option(const struct arg_option *option)
{
	struct choices choices = { "" };
	const char *colon = strstr(option->help, ": ");
	const char *word = colon ? colon + strlen(": ") : option->help;
	for (bool is_last = false;;) {
		size_t length = strspn(word, NAME_LETTERS);
		choices_add(&choices, word, length);
		word += length;
		if (strncmp(word, " (the default)", strlen(" (the default)")) == 0)
			word += strlen(" (the default)");
		if (is_last)
			return *word && *word != ';' ? (struct choices){ "" } : choices;
		is_last = strncmp(word, " or ", strlen(" or ")) == 0;
		if (!is_last && strncmp(word, ", ", strlen(", ")) != 0)
			return (struct choices){ "" };
		word += strlen(is_last ? " or " : ", ");
	}
}

/* Among operands, as in "install DEST | remove", a word in small letters stands for itself. */
static struct choices choices_of_operands(const struct command *command)
{
	struct choices choices = { "" };
	for (const char *word = command->operands; *word; word += strspn(word, " |")) {
		size_t length = strcspn(word, " |");
		if (*word != '-' && strspn(word, NAME_LETTERS) == length)
			choices_add(&choices, word, length);
		word += length;
	}
	return choices;
}

static bool takes_host(const struct command *command)
{
	return strcmp(command->operands, "[USER@]HOST") == 0;
}

/* For inside single quotes. `special` holds what needs a backslash there. */
static void print_quoted(const char *text, const char *special)
{
	for (; *text; text++) {
		if (*text == '\'')
			printf("'\\''");
		else
			printf("%s%c", strchr(special, *text) ? "\\" : "", *text);
	}
}

void bash_print_command(const struct command *command)
{
	printf("\tcommands+=' %s'\n\tif [[ $command == %s ]]; then\n", command->name,
	       command->name);
	printf("\t\toperands='%s' takes_host=%s\n\t\toptions='", choices_of_operands(command).text,
	       takes_host(command) ? "true" : "false");
	for (const struct arg_option *option = command->options; option->help; option++) {
		if (option->name && arg_is_listed(option))
			printf(" --%s", option->name);
	}
	puts("'");
	for (const struct arg_option *option = command->options; option->help; option++) {
		if (option->value && arg_is_listed(option))
			printf("\t\t[[ $previous == %s ]] && values='%s'\n",
			       arg_spelling(option).text, choices_of_option(option).text);
	}
	puts("\tfi");
}

static void zsh_print_option(const struct arg_option *option, const char *dashes, const char *name,
                             const char *value_mark)
{
	printf("\t'*%s%s%s[", dashes, name, option->value ? value_mark : "");
	print_quoted(option->help, "[]:\\");
	putchar(']');
	if (option->value) {
		struct choices choices = choices_of_option(option);
		putchar(':');
		print_quoted(option->value, ":\\");
		printf(*choices.text ? ":(%s)" : ":_files%s", choices.text);
	}
	puts("'");
}

void zsh_print_command(const struct command *command)
{
	printf("commands+=('%s:", command->name);
	print_quoted(command->summary, "");
	printf("')\n[[ $words[2] == %s ]] && arguments=(\n", command->name);
	for (const struct arg_option *option = command->options; option->help; option++) {
		if (!arg_is_listed(option))
			continue;
		if (option->name)
			zsh_print_option(option, "--", option->name, "=");
		if (option->letter)
			zsh_print_option(option, "-", (char[]){ option->letter, 0 }, "+");
	}
	struct choices choices = choices_of_operands(command);
	if (*choices.text)
		printf("\t'1:action:(%s)'\n", choices.text);
	puts(takes_host(command) ? "\t'1:host:_hosts'\n)" : "\t'*:file:_files'\n)");
}

static void fish_start_line(const struct command *command)
{
	printf("complete -c drecon -n '__drecon_runs %s'", command->name);
}

static void fish_end_line(const char *description)
{
	printf(" -d '");
	print_quoted(description, "\\");
	puts("'");
}

void fish_print_command(const struct command *command)
{
	printf("complete -c drecon -n __fish_is_first_arg -f -a %s", command->name);
	fish_end_line(command->summary);

	struct choices operands = choices_of_operands(command);
	if (*operands.text || takes_host(command)) {
		fish_start_line(command);
		printf(" -f -a '%s'\n",
		       *operands.text ? operands.text : "(__fish_print_hostnames)");
	}
	for (const struct arg_option *option = command->options; option->help; option++) {
		if (!arg_is_listed(option))
			continue;
		fish_start_line(command);
		if (option->name)
			printf(" -l %s", option->name);
		if (option->letter)
			printf(" -s %c", option->letter);
		struct choices choices = choices_of_option(option);
		if (option->value)
			printf(*choices.text ? " -x -a '%s'" : " -r%s", choices.text);
		fish_end_line(option->help);
	}
}
