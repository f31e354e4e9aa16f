#include "cmd/common/args.h"

#include <string.h>

#include "cmd/common/suggest.h"

enum {
	LONGEST_SPELLING = 80,
	HELP_NAME_COLUMNS = 22,
};

static const struct arg_option *find_name(const struct args *args, const char *name, size_t length)
{
	for (const struct arg_option *option = args->options; option->help; option++) {
		if (option->name && strlen(option->name) == length &&
		    memcmp(option->name, name, length) == 0)
			return option;
	}
	return NULL;
}

static const struct arg_option *find_letter(const struct args *args, char letter)
{
	for (const struct arg_option *option = args->options; option->help; option++) {
		if (option->letter == letter)
			return option;
	}
	return NULL;
}

static void refuse_unknown(const struct args *args, const char *dashes, const char *name,
                           size_t length, struct dr_error *error)
{
	char spelling[LONGEST_SPELLING];
	(void)snprintf(spelling, sizeof(spelling), "%s%.*s", dashes, (int)length, name);
	if (args->take_unknown && args->take_unknown(args->context, spelling, error))
		return;

	struct suggestion suggestion = { .typed = name, .length = length };
	for (const struct arg_option *option = args->options; option->help; option++) {
		if (option->name)
			suggestion_consider(&suggestion, option->name);
	}
	if (suggestion.best)
		dr_fail(error, DR_USAGE, NULL, "unknown option %s; did you mean --%s?", spelling,
		        suggestion.best);
	else
		dr_fail(error, DR_USAGE, NULL, "unknown option %s", spelling);
}

/* The value is the text `attached` to the option, or else the next word. */
static bool take_value(struct args *args, const char *attached, struct arg *arg,
                       struct dr_error *error)
{
	const struct arg_option *option = arg->option;
	arg->value = attached;
	if (option->value && !attached && *args->words)
		arg->value = *args->words++;

	if (option->value && !arg->value)
		dr_fail(error, DR_USAGE, NULL, "--%s needs a value; write --%s=%s", option->name,
		        option->name, option->value);
	if (!option->value && arg->value)
		dr_fail(error, DR_USAGE, NULL, "--%s takes no value", option->name);
	return !option->value == !arg->value;
}

static bool take_long(struct args *args, const char *name, struct arg *arg, struct dr_error *error)
{
	size_t length = strcspn(name, "=");
	arg->option = find_name(args, name, length);
	if (!arg->option && args->takes_negations && !name[length] &&
	    strncmp(name, "no-", 3) == 0) {
		arg->option = length == 4 ? find_letter(args, name[3])
		                          : find_name(args, name + 3, length - 3);
		arg->is_negated = arg->option;
	}
	if (arg->is_negated)
		return true;
	if (!arg->option) {
		refuse_unknown(args, "--", name, length, error);
		return false;
	}
	return take_value(args, name[length] ? name + length + 1 : NULL, arg, error);
}

static bool take_letter(struct args *args, struct arg *arg, struct dr_error *error)
{
	const char *letter = args->letters;
	const char *rest = letter[1] ? letter + 1 : NULL;
	args->letters = NULL;
	arg->option = find_letter(args, *letter);
	if (!arg->option) {
		refuse_unknown(args, "-", letter, 1, error);
		return false;
	}
	if (arg->option->value)
		return take_value(args, rest && args->as_rsync ? rest + (*rest == '=') : rest, arg,
		                  error);
	args->letters = rest;
	return true;
}

static bool take_word(struct args *args, struct arg *arg, struct dr_error *error)
{
	const char *word = *args->words++;
	if (args->only_operands || word[0] != '-' || word[1] == '\0') {
		arg->value = word;
		return true;
	}
	if (strcmp(word, "--") == 0) {
		args->only_operands = true;
		return false;
	}
	if (word[1] == '-')
		return take_long(args, word + 2, arg, error);

	/* Read as letters, "-exclude" would quietly name a remote shell. */
	size_t length = strcspn(word + 1, "=");
	if (!args->as_rsync && length > 2 && find_name(args, word + 1, length)) {
		dr_fail(error, DR_USAGE, NULL, "unknown option %s; did you mean -%s?", word, word);
		return false;
	}
	args->letters = word + 1;
	return take_letter(args, arg, error);
}

bool args_next(struct args *args, struct arg *arg, struct dr_error *error)
{
	while (args->letters || *args->words) {
		*arg = (struct arg){ 0 };
		if (args->letters ? take_letter(args, arg, error) : take_word(args, arg, error))
			return true;
	}
	return false;
}

struct arg_spelling arg_spelling(const struct arg_option *option)
{
	struct arg_spelling spelling = { { '-', option->letter } };
	if (option->name)
		(void)snprintf(spelling.text, sizeof(spelling.text), "--%s", option->name);
	return spelling;
}

static void print_option(FILE *out, const struct arg_option *option)
{
	char letter[sizeof("-x,")] = "";
	if (option->letter)
		(void)snprintf(letter, sizeof(letter), "-%c%s", option->letter,
		               option->name ? "," : "");
	char name[LONGEST_SPELLING] = "";
	if (option->name)
		(void)snprintf(name, sizeof(name), "--%s %s", option->name,
		               option->value ? option->value : "");
	(void)fprintf(out, "  %-3s %-*s %s\n", letter, HELP_NAME_COLUMNS, name, option->help);
}

void args_print_help(FILE *out, const struct arg_option *options)
{
	for (const struct arg_option *option = options; option->help; option++) {
		if (arg_is_heading(option))
			(void)fprintf(out, "\n%s:\n", option->help);
		else if (arg_is_listed(option))
			print_option(out, option);
	}
}

bool arg_refuse_negation(const struct arg *arg, struct dr_error *error)
{
	if (arg->is_negated)
		dr_fail(error, DR_USAGE, NULL, "%s cannot be turned off",
		        arg_spelling(arg->option).text);
	return arg->is_negated;
}
