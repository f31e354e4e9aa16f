/* One line of text for each change to the destination. */
#pragma once

#include <stdio.h>

#include "recon/common/report.h"

/* The words that text and JSON share, such as "renamed" and "symlink". */
const char *change_action_name(enum recon_action action);
const char *change_kind_name(enum recon_kind kind);
const char *change_aspect_name(enum recon_aspect aspect);

/* As in "old -> new", without a line's end. */
void change_print_paths(FILE *out, const struct recon_change *change);

/* As in "renamed  old -> new". */
void change_print(FILE *out, const struct recon_change *change);

/* As rsync's -i does, as in "<fcst...... path". `outward` says that files go to another host. */
void change_print_itemised(FILE *out, const struct recon_change *change, bool outward);

enum {
	CHANGE_ASPECT_COLUMNS = 9
};

/* The end of that word, as in "cst......". */
void change_spell_aspects(unsigned aspects, bool is_new, char text[CHANGE_ASPECT_COLUMNS + 1]);
