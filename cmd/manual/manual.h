/* Writes the parts of the manual page and of the shell completions that describe a command, from
 * the same table that parses its options. All print on standard output. */
#pragma once

#include "cmd/common/command.h"

void page_print_command(const struct command *command);
/* The body of its own page, if it is a program too. */
void page_print_program(const struct command *command);
void bash_print_command(const struct command *command);
void zsh_print_command(const struct command *command);
void fish_print_command(const struct command *command);
