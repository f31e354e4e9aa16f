#include "cmd/common/changes.h"

#include "cmd/common/escape.h"

const char *change_action_name(enum recon_action action)
{
	static const char *const names[RECON_ACTION_COUNT] = {
		[RECON_CREATED] = "created", [RECON_UPDATED] = "updated",
		[RECON_RENAMED] = "renamed", [RECON_ADJUSTED] = "adjusted",
		[RECON_DELETED] = "deleted",
	};
	return names[action];
}

const char *change_kind_name(enum recon_kind kind)
{
	static const char *const names[RECON_KIND_COUNT] = {
		[RECON_FILE] = "file",       [RECON_FOLDER] = "folder",
		[RECON_SYMLINK] = "symlink", [RECON_SPECIAL] = "special",
		[RECON_DEVICE] = "device",   [RECON_HARD_LINK] = "hard_link",
	};
	return names[kind];
}

const char *change_aspect_name(enum recon_aspect aspect)
{
	static const char *const names[] = { "content", "size", "time",  "mode", "owner",
		                             "group",   "acl",  "xattr", "kind" };
	return names[__builtin_ctz(aspect)];
}

void change_print_paths(FILE *out, const struct recon_change *change)
{
	const char *slash = change->kind == RECON_FOLDER ? "/" : "";
	bool renamed = change->action == RECON_RENAMED;
	if (change->from && renamed) {
		escape_print(out, change->from);
		(void)fprintf(out, "%s -> ", slash);
	}
	escape_print(out, change->path);
	(void)fputs(slash, out);
	if (change->from && !renamed && change->action != RECON_DELETED) {
		(void)fputs(change->kind == RECON_HARD_LINK ? " => " : " -> ", out);
		escape_print(out, change->from);
	}
}

void change_print(FILE *out, const struct recon_change *change)
{
	(void)fprintf(out, "%-8s ", change_action_name(change->action));
	change_print_paths(out, change);
	(void)fputc('\n', out);
}

static char update_letter(const struct recon_change *change, bool outward)
{
	if (change->action == RECON_ADJUSTED)
		return '.';
	if (change->kind == RECON_FILE)
		return outward ? '<' : '>';
	return change->kind == RECON_HARD_LINK ? 'h' : 'c';
}

void change_spell_aspects(unsigned aspects, bool is_new, char text[CHANGE_ASPECT_COLUMNS + 1])
{
	static const struct {
		char letter;
		unsigned aspect;
	} columns[CHANGE_ASPECT_COLUMNS] = {
		{ 'c', RECON_CONTENT },
		{ 's', RECON_SIZE },
		{ 't', RECON_TIME },
		{ 'p', RECON_MODE },
		{ 'o', RECON_OWNER },
		{ 'g', RECON_GROUP },
		{ 'u', 0 },
		{ 'a', RECON_ACL },
		{ 'x', RECON_XATTR },
	};
	for (size_t i = 0; i < CHANGE_ASPECT_COLUMNS; i++)
		text[i] = (char)(is_new                        ? '+'
		                 : aspects & columns[i].aspect ? columns[i].letter
		                                               : '.');
	text[CHANGE_ASPECT_COLUMNS] = '\0';
}

static void print_flags(FILE *out, const struct recon_change *change, bool outward)
{
	static const char kind_letters[RECON_KIND_COUNT] = {
		[RECON_FILE] = 'f',    [RECON_FOLDER] = 'd', [RECON_SYMLINK] = 'L',
		[RECON_SPECIAL] = 'S', [RECON_DEVICE] = 'D', [RECON_HARD_LINK] = 'f',
	};

	(void)fputc(update_letter(change, outward), out);
	(void)fputc(kind_letters[change->kind], out);
	bool is_new = change->action == RECON_CREATED || (change->aspects & RECON_KIND);
	unsigned shown = change->aspects & ~(change->kind == RECON_FILE ? 0U : RECON_SIZE);
	char columns[CHANGE_ASPECT_COLUMNS + 1];
	change_spell_aspects(shown, is_new, columns);
	(void)fputs(columns, out);
}

void change_print_itemised(FILE *out, const struct recon_change *change, bool outward)
{
	if (change->action == RECON_DELETED)
		(void)fputs("*deleting  ", out);
	else if (change->action == RECON_RENAMED)
		(void)fputs("*renaming  ", out);
	else
		print_flags(out, change, outward);
	(void)fputc(' ', out);
	change_print_paths(out, change);
	(void)fputc('\n', out);
}
