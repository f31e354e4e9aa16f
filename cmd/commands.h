/* The commands of the drecon program, in the order of its help. */
#pragma once

#include "cmd/common/command.h"

/* Ends with NULL. */
const struct command *const *commands_list(void);
