/* The commands of the drecon program, in the order of its help. */
#pragma once

#include "cmd/common/command.h"

/* Ends with NULL. */
extern const struct command *const all_commands[];
