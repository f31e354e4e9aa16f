/* The options of rsync that drecon lacks, so that each is refused by name and with advice. */
#pragma once

#include "base/status.h"

/* Records DR_USAGE if `spelling`, such as "--inplace" or "-R", is one of them. */
void rsync_option_refuse(const char *spelling, struct dr_error *error);
