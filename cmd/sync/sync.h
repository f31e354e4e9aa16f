/* The commands that make one tree equal to another. */
#pragma once

#include "cmd/common/command.h"

extern const struct command push_command;
extern const struct command pull_command;
