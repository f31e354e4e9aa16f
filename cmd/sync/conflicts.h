/* The conflicts of a two-way run, as lines of text or in a JSON report. */
#pragma once

#include <stdio.h>

#include "cmd/common/json_report.h"

/* `winner` names the side that has won, if it is settled. */
void conflict_print(FILE *out, const struct recon_conflict *conflict, const char *winner);
json_t *conflict_describe(struct json_report *report, const struct recon_conflict *conflict,
                          const char *winner);
