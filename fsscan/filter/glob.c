#include "fsscan/filter/glob.h"

#include <string.h>

#include "base/buf.h"
#include "base/os/memory.h"
#include "fsscan/filter/steps.h"

struct compiler {
	enum glob_dialect dialect;
	const char *start, *next, *end;
	struct buf code;
	uint8_t last_byte;
};

/* The byte at `offset` from the next one, or 0 past the end. */
static uint8_t peek(const struct compiler *c, size_t offset)
{
	return offset < (size_t)(c->end - c->next) ? (uint8_t)c->next[offset] : 0;
}

static uint8_t take(struct compiler *c)
{
	return c->next < c->end ? (uint8_t)*c->next++ : 0;
}

static bool skip(struct compiler *c, uint8_t byte)
{
	return peek(c, 0) == byte && take(c);
}

static uint8_t take_escaped(struct compiler *c)
{
	skip(c, '\\');
	return take(c);
}

static size_t count_stars(const struct compiler *c)
{
	size_t count = 0;
	while (peek(c, count) == '*')
		count++;
	return count;
}

static void emit(struct compiler *c, enum step step)
{
	buf_put_byte(&c->code, step);
	c->last_byte = 0;
}

static void add_range(uint8_t *set, unsigned first, unsigned last)
{
	for (unsigned byte = first; byte <= last; byte++)
		set[byte / 8] |= (uint8_t)(1U << byte % 8);
}

/* These are ASCII in every locale, so that both ends of a transfer agree. */
static bool add_named_class(uint8_t *set, const char *name, size_t length)
{
	static const struct {
		const char *name, *ranges;
	} classes[] = {
		{ "alnum", "09AZaz" },   { "alpha", "AZaz" },
		{ "blank", "\t\t  " },   { "cntrl", "\1\37\177\177" },
		{ "digit", "09" },       { "graph", "!~" },
		{ "lower", "az" },       { "print", " ~" },
		{ "punct", "!/:@[`{~" }, { "space", "\t\r  " },
		{ "upper", "AZ" },       { "xdigit", "09AFaf" },
	};
	for (size_t i = 0; i < sizeof(classes) / sizeof(*classes); i++) {
		if (strlen(classes[i].name) != length || memcmp(classes[i].name, name, length) != 0)
			continue;
		for (const char *range = classes[i].ranges; *range; range += 2)
			add_range(set, (uint8_t)range[0], (uint8_t)range[1]);
		return true;
	}
	return false;
}

/* Adds a "[:name:]", a range or a byte. False if it is ill-formed. */
static bool add_set_member(struct compiler *c, uint8_t *set)
{
	if (peek(c, 0) == '[' && peek(c, 1) == ':') {
		const char *name = c->next + 2;
		const char *close = memchr(name, ']', (size_t)(c->end - name));
		if (close && close > name && close[-1] == ':') {
			c->next = close + 1;
			return add_named_class(set, name, (size_t)(close - 1 - name));
		}
	}
	uint8_t first = take_escaped(c), last = first;
	if (peek(c, 1) != ']' && skip(c, '-'))
		last = take_escaped(c);
	add_range(set, first, first); /* which counts even if the range runs backwards */
	add_range(set, first, last);
	return first && last;
}

static void compile_set(struct compiler *c)
{
	uint8_t set[SET_BYTES] = { 0 };
	bool negated = skip(c, '!') || skip(c, '^');
	do {
		if (!add_set_member(c, set)) {
			emit(c, STEP_FAIL);
			c->next = c->end;
			return;
		}
	} while (!skip(c, ']'));

	for (size_t i = 0; negated && i < SET_BYTES; i++)
		set[i] = (uint8_t)~set[i];
	emit(c, STEP_SET);
	buf_put(&c->code, set, sizeof(set));
}

/* To rsync, two stars cross slashes anywhere. To git, only where they stand for a whole name. */
static void compile_stars(struct compiler *c)
{
	bool starts_name = c->next == c->start || c->next[-1] == '/';
	size_t count = count_stars(c);
	c->next += count;
	bool whole_name = starts_name && (!peek(c, 0) || peek(c, 0) == '/' ||
	                                  (peek(c, 0) == '\\' && peek(c, 1) == '/'));
	if (count == 1 || (c->dialect == GLOB_GIT && !whole_name))
		emit(c, STEP_NAME_RUN);
	else if (c->dialect == GLOB_GIT && skip(c, '/'))
		emit(c, STEP_FOLDER_RUN);
	else
		emit(c, STEP_PATH_RUN);
}

static void compile_byte(struct compiler *c, uint8_t byte)
{
	/* To rsync, a folder's name with a slash and three stars matches that folder too. */
	if (c->dialect == GLOB_RSYNC && byte == '/' && count_stars(c) >= 3 &&
	    !peek(c, count_stars(c)))
		emit(c, STEP_END_IF_FOLDER);
	emit(c, byte ? STEP_BYTE : STEP_FAIL);
	buf_put_byte(&c->code, byte);
	c->last_byte = byte;
}

static bool contains(const struct compiler *c, const char *text)
{
	return os_find_bytes(c->next, (size_t)(c->end - c->next), text, strlen(text));
}

/* Handles the start of the pattern. Returns whether only a path's last name matters. */
static bool compile_anchor(struct compiler *c)
{
	if (!contains(c, "/") && (c->dialect == GLOB_GIT || !contains(c, "**")))
		return true;
	if (skip(c, '/') || c->dialect == GLOB_GIT)
		return false;

	/* rsync tries after every slash. A leading "**" and slash asks for just that. */
	size_t stars = count_stars(c);
	if (stars >= 2 && peek(c, stars) == '/')
		c->next += stars + 1;
	emit(c, STEP_FOLDER_RUN);
	return false;
}

static void compile_body(struct compiler *c, bool escapes)
{
	while (c->next < c->end) {
		if (peek(c, 0) == '*')
			compile_stars(c);
		else if (skip(c, '?'))
			emit(c, STEP_NOT_SLASH);
		else if (skip(c, '['))
			compile_set(c);
		else
			compile_byte(c, escapes ? take_escaped(c) : take(c));
	}
}

bool glob_compile(struct glob *glob, enum glob_dialect dialect, const char *pattern, size_t length,
                  struct arena *arena)
{
	glob->folders_only = length > 1 && pattern[length - 1] == '/';
	struct compiler c = {
		.dialect = dialect,
		.start = pattern,
		.next = pattern,
		.end = pattern + length - glob->folders_only,
	};
	bool escapes =
		dialect == GLOB_GIT || contains(&c, "*") || contains(&c, "?") || contains(&c, "[");
	glob->name_only = compile_anchor(&c);
	compile_body(&c, escapes);
	glob->last_byte = c.last_byte;
	emit(&c, STEP_END);

	glob->code =
		c.code.failed ? NULL : (uint8_t *)arena_string(arena, c.code.data, c.code.size);
	buf_free(&c.code);
	return glob->code;
}

struct glob_subject glob_subject_of(const char *path, size_t length, bool is_folder)
{
	const char *slash = os_find_last(path, length, '/');
	return (struct glob_subject){ path, slash ? slash + 1 : path, path + length, is_folder };
}

struct place {
	const uint8_t *step;
	const char *text;
};

/* Where matching stands, and where the last run of each kind ends for now. Earlier runs never need
 * to grow, because a later one that is at least as wide can take up whatever they would. */
struct matcher {
	struct place now, after_name_run, after_wide_run;
	const char *end;
};

/* Takes one step. False if it does not fit the text. */
static bool advance(struct matcher *m)
{
	uint8_t byte = m->now.text < m->end ? (uint8_t)*m->now.text : 0;
	switch (*m->now.step++) {
	case STEP_BYTE:
		m->now.text++;
		return byte == *m->now.step++;
	case STEP_SET: {
		const uint8_t *set = m->now.step;
		m->now = (struct place){ set + SET_BYTES, m->now.text + 1 };
		return byte && byte != '/' && set[byte / 8] >> byte % 8 & 1;
	}
	case STEP_NOT_SLASH:
		m->now.text++;
		return byte && byte != '/';
	case STEP_NAME_RUN:
		m->after_name_run = m->now;
		return true;
	case STEP_PATH_RUN:
	case STEP_FOLDER_RUN:
		m->after_wide_run = m->now;
		m->after_name_run.step = NULL;
		return true;
	case STEP_END_IF_FOLDER:
		return true;
	default:
		return false;
	}
}

/* Lets a run take more of the text, and goes on from there. False if none can. */
static bool backtrack(struct matcher *m)
{
	struct place *name = &m->after_name_run, *wide = &m->after_wide_run;
	if (name->step && name->text < m->end && *name->text != '/') {
		name->text++;
		m->now = *name;
		return true;
	}
	if (!wide->step)
		return false;

	/* If a name run was reached and failed, so would any later start within the same name. */
	if (name->step || wide->step[-1] == STEP_FOLDER_RUN)
		wide->text += strcspn(wide->text, "/");
	if (wide->text >= m->end)
		return false;
	wide->text++;
	name->step = NULL;
	m->now = *wide;
	return true;
}

bool glob_matches(const struct glob *glob, const struct glob_subject *subject)
{
	uint8_t last_byte = subject->end > subject->path ? (uint8_t)subject->end[-1] : 0;
	if ((glob->last_byte && glob->last_byte != last_byte) ||
	    (glob->folders_only && !subject->is_folder))
		return false;

	struct matcher m = { .now = { glob->code, glob->name_only ? subject->name : subject->path },
		             .end = subject->end };
	do {
		uint8_t step = *m.now.step;
		if (m.now.text == m.end &&
		    (step == STEP_END || (step == STEP_END_IF_FOLDER && subject->is_folder)))
			return true;
	} while (advance(&m) || backtrack(&m));
	return false;
}
