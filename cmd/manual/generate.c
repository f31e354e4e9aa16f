/* generate KIND TEMPLATE: prints the template, with the commands filled in. */
#include <stdlib.h>
#include <string.h>

#include "cmd/commands.h"
#include "cmd/common/outcome.h"
#include "cmd/manual/manual.h"

typedef void printer(const struct command *command);

static printer *printer_named(const char *name)
{
	static const struct {
		const char *name;
		printer *print;
	} all[] = {
		{ "man", page_print_command },  { "program", page_print_program },
		{ "bash", bash_print_command }, { "zsh", zsh_print_command },
		{ "fish", fish_print_command },
	};
	for (size_t i = 0; i < sizeof(all) / sizeof(*all); i++) {
		if (strcmp(name, all[i].name) == 0)
			return all[i].print;
	}
	return NULL;
}

int main(int argc, char **argv)
{
	printer *print = argc == 3 ? printer_named(argv[1]) : NULL;
	if (!print || !freopen(argv[2], "r", stdin)) {
		(void)fputs("usage: generate man|program|bash|zsh|fish TEMPLATE\n", stderr);
		return outcome_finish(DR_USAGE);
	}

	DR_AUTO(dr_free) char *line = NULL;
	for (size_t capacity = 0; getline(&line, &capacity, stdin) > 0;) {
		if (strstr(line, "@COMMANDS@")) {
			for (const struct command *const *each = all_commands; *each; each++)
				print(*each);
		} else if (strncmp(line, ".TH ", strlen(".TH ")) == 0) {
			printf("%.*s \"drecon " DRECON_VERSION "\"\n", (int)strcspn(line, "\n"),
			       line);
		} else {
			(void)fputs(line, stdout);
		}
	}
	return outcome_finish(ferror(stdin) ? DR_DISK : DR_OK);
}
