/* Parses rsync's --filter rules, and files of them. */
#include <string.h>

#include "fsscan/filter/parts.h"
#include "fsscan/tree/path.h"

#define BLANKS " \t\n\v\f\r"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* What CVS ignores by default, and other version control systems' folders. */
static const char cvs_ignores[] =
	"RCS SCCS CVS CVS.adm RCSLOG cvslog.* tags TAGS .make.state .nse_depinfo *~ #* .#* ,* _$* "
	"*$ "
	"*.old *.bak *.BAK *.orig *.rej .del-* *.a *.olb *.o *.obj *.so *.exe *.Z *.elc *.ln core "
	".svn/ .git/ .hg/ .bzr/";

enum {
	CVS_TRAITS = RULE_BARE_PATTERNS | RULE_WORDS | RULE_NOT_INHERITED | RULE_AS_CVS,
	/* What the rules in a file take from the rule that names it. */
	INHERITED_TRAITS = RULE_ABSOLUTE | RULE_PERISHABLE | RULE_NUL_ENDED,
};

static const struct verb {
	const char *word;
	char letter;
	bool include;
	uint16_t traits;
} verbs[] = {
	{ "exclude", '-', false, 0 },
	{ "include", '+', true, 0 },
	{ "merge", '.', false, 0 },
	{ "dir-merge", ':', false, RULE_PER_FOLDER },
	{ "hide", 'H', false, RULE_FOR_SENDER },
	{ "show", 'S', true, RULE_FOR_SENDER },
	{ "protect", 'P', false, RULE_FOR_RECEIVER },
	{ "risk", 'R', true, RULE_FOR_RECEIVER },
	{ "clear", '!', false, 0 },
};

static const struct modifier {
	char letter;
	uint16_t traits;
	bool is_for_merges;
} modifiers[] = {
	{ '/', RULE_ABSOLUTE, false },     { '!', RULE_NEGATED, false },
	{ 'C', CVS_TRAITS, false },        { 's', RULE_FOR_SENDER, false },
	{ 'r', RULE_FOR_RECEIVER, false }, { 'p', RULE_PERISHABLE, false },
	{ 'x', RULE_FOR_XATTRS, false },   { '-', RULE_BARE_PATTERNS, true },
	{ '+', RULE_BARE_PATTERNS, true }, { 'n', RULE_NOT_INHERITED, true },
	{ 'w', RULE_WORDS, true },         { 'e', 0, true },
};

/* One rule, taken apart. */
struct phrase {
	char letter; /* of its verb */
	struct rule rule;
	bool excludes_itself;
	const char *pattern;
	size_t length;
};

static bool names_file(const struct phrase *phrase)
{
	return phrase->letter == '.' || phrase->letter == ':';
}

/* Moves past the verb, and a comma after it. */
static const struct verb *take_verb(const char **text)
{
	for (const struct verb *verb = verbs; verb < verbs + sizeof(verbs) / sizeof(*verbs);
	     verb++) {
		size_t length = strlen(verb->word);
		if (strncmp(*text, verb->word, length) != 0 ||
		    !strchr("_," BLANKS, (*text)[length]))
			length = **text == verb->letter;
		if (length) {
			*text += length + ((*text)[length] == ',');
			return verb;
		}
	}
	return NULL;
}

static bool take_modifier(struct phrase *phrase, const struct verb *verb, char letter)
{
	const struct modifier *end = modifiers + sizeof(modifiers) / sizeof(*modifiers);
	const struct modifier *found = modifiers;
	while (found < end && found->letter != letter)
		found++;
	if (found == end || (names_file(phrase) ? letter == '!' : found->is_for_merges) ||
	    found->traits & phrase->rule.traits & RULE_BARE_PATTERNS ||
	    (verb->traits & RULE_SIDES && found->traits & (RULE_SIDES | RULE_AS_CVS)))
		return false;
	phrase->rule.traits |= found->traits;
	phrase->rule.include |= letter == '+';
	phrase->excludes_itself |= letter == 'e';
	return true;
}

/* Moves past the verb, its modifiers and one separator. Returns what is wrong, or NULL. */
static const char *take_prefix(const char **text, bool in_words, struct phrase *phrase)
{
	const struct verb *verb = take_verb(text);
	if (!verb)
		return "is of no known kind; start it with '- ' or '+ '";
	phrase->letter = verb->letter;
	phrase->rule.include = verb->include;
	phrase->rule.traits |= verb->traits;
	if (verb->letter == '!')
		return NULL;
	for (; !strchr(in_words ? "_" BLANKS : "_ ", **text); ++*text)
		if (!take_modifier(phrase, verb, **text))
			return "has a modifier that does not fit it; put a space before the "
			       "pattern";
	*text += **text != '\0';
	return NULL;
}

/* Takes one rule of a file that `outer` names. Returns what is wrong with it, or NULL. */
static const char *take_phrase(const char **text, const struct rule *outer, struct phrase *phrase)
{
	bool in_words = outer->traits & RULE_WORDS;
	*phrase = (struct phrase){ .letter = '-',
		                   .rule = { .include = outer->include,
		                             .traits = outer->traits & INHERITED_TRAITS } };
	const char *flaw =
		outer->traits & RULE_BARE_PATTERNS ? NULL : take_prefix(text, in_words, phrase);
	phrase->pattern = *text;
	phrase->length = in_words ? strcspn(*text, BLANKS) : strlen(*text);
	*text += phrase->length;
	if (flaw)
		return flaw;
	if (outer->traits & RULE_SIDES && phrase->rule.traits & RULE_SIDES)
		return "names a side, and so does the rule that merges it";
	phrase->rule.traits |= outer->traits & RULE_SIDES;
	if (phrase->letter == '!')
		return phrase->length ? "has text after the '!'" : NULL;
	if (outer->traits & RULE_AS_CVS && phrase->length == 1 && phrase->pattern[0] == '!')
		phrase->letter = '!';
	return phrase->length || phrase->rule.traits & RULE_AS_CVS ? NULL : "has no pattern";
}

static struct rule_list *list_of(const struct rule_parser *parser)
{
	return parser->file ? &parser->filter->folder_rules : &parser->filter->rules;
}

/* Above the root, a leading slash stands for a folder that only an absolute path can name. */
static dr_status add_rule(struct rule_parser *parser, struct rule rule, const char *pattern)
{
	DR_AUTO(buf_free) struct buf whole = { 0 };
	if (parser->outer_folder && pattern[0] == '/' &&
	    !(rule.traits & (RULE_ABSOLUTE | RULE_PER_FOLDER))) {
		rule.traits |= RULE_ABSOLUTE;
		if (parser->outer_folder[1])
			pattern = path_join(&whole, parser->outer_folder, pattern + 1);
	}
	if (!(rule.traits & RULE_PER_FOLDER))
		rule.traits &= ~RULE_NUL_ENDED;
	return filter_explain_failure(pattern ? filter_append_rule(parser->filter, list_of(parser),
	                                                           rule, pattern, strlen(pattern))
	                                      : DR_NO_MEMORY,
	                              parser->error);
}

static dr_status parse_line(struct rule_parser *parser, const struct rule *outer, const char *line);

/* A folder's file names others from that folder. */
static dr_status merge_now(struct rule_parser *parser, const struct rule *rule, const char *name)
{
	DR_AUTO(buf_free) struct buf joined = { 0 };
	const char *folder = parser->file && name[0] != '/' ? parser->file->folder : "";
	if (parser->outer_folder && name[0] != '/')
		folder = parser->outer_folder;
	if (!path_join(&joined, folder, name))
		return DR_NO_MEMORY;
	bool found;
	dr_status status = rules_parse_file(parser, rule, (const char *)joined.data, &found);
	if (status != DR_OK || found || rule->traits & RULE_AS_CVS)
		return status;
	return dr_fail(parser->error, DR_UNUSABLE, (const char *)joined.data,
	               "a rule merges this file, which is missing");
}

static dr_status add_cvs_ignores(struct rule_parser *parser, struct rule rule)
{
	const char *own = parser->files->user_ignores;
	struct rule perishable = rule;
	perishable.traits |= RULE_PERISHABLE;
	dr_status status = parse_line(parser, &perishable, cvs_ignores);
	return status == DR_OK && own ? parse_line(parser, &rule, own) : status;
}

static dr_status obey(struct rule_parser *parser, const struct phrase *phrase)
{
	if (phrase->letter == '!') {
		list_of(parser)->count = parser->file ? parser->file->first_rule : 0;
		if (parser->file)
			parser->file->clears = true;
		return DR_OK;
	}
	if (!names_file(phrase) && phrase->rule.traits & RULE_AS_CVS)
		return add_cvs_ignores(parser, phrase->rule);

	DR_AUTO(buf_free) struct buf copy = { 0 };
	const char *pattern = phrase->length
	                              ? buf_set_string(&copy, phrase->pattern, phrase->length)
	                              : ".cvsignore";
	dr_status status = pattern ? DR_OK : DR_NO_MEMORY;
	if (status == DR_OK && names_file(phrase) && !*path_name(pattern))
		return dr_fail(parser->error, DR_USAGE, pattern, "a rule cannot merge a folder");
	if (status == DR_OK && phrase->excludes_itself)
		status = add_rule(parser, (struct rule){ 0 }, path_name(pattern));
	if (status != DR_OK)
		return status;
	return phrase->letter == '.' ? merge_now(parser, &phrase->rule, pattern)
	                             : add_rule(parser, phrase->rule, pattern);
}

static dr_status parse_line(struct rule_parser *parser, const struct rule *outer, const char *line)
{
	dr_status status = DR_OK;
	while (status == DR_OK &&
	       *(line += outer->traits & RULE_WORDS ? strspn(line, BLANKS) : 0)) {
		const char *start = line;
		struct phrase phrase;
		const char *flaw = take_phrase(&line, outer, &phrase);
		status = flaw ? dr_fail(parser->error, DR_USAGE, NULL, "the rule '%.100s' %s",
		                        start, flaw)
		              : obey(parser, &phrase);
	}
	return status;
}

/* Whether the line gave cause for a notice. */
static bool doubt_line(const struct rule_files *files, const char *path, const char *line)
{
	if (!files->doubted || !*line || !strchr(" \t", line[strlen(line) - 1]))
		return false;
	struct dr_error notice = { 0 };
	dr_fail(&notice, DR_OK, path,
	        "'%.100s' ends with a blank, which counts as part of the name", line);
	files->doubted(files->context, &notice);
	return true;
}

/* `text` ends with a NUL that its size does not count. */
static dr_status parse_lines(struct rule_parser *parser, const struct rule *merge, const char *path,
                             struct buf *text)
{
	bool nul_ended = merge->traits & RULE_NUL_ENDED;
	if (!nul_ended && memchr(text->data, '\0', text->size))
		return dr_fail(parser->error, DR_USAGE, NULL,
		               "the rules hold NUL bytes; save them as UTF-8");
	dr_status status = DR_OK;
	bool may_doubt = !(merge->traits & (RULE_NUL_ENDED | RULE_WORDS));
	char *end = (char *)text->data + text->size;
	for (char *line = (char *)text->data; status == DR_OK && line < end;
	     line += strlen(line) + 1) {
		if (strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
			line += strlen(BYTE_ORDER_MARK);
		line[strcspn(line, nul_ended ? "" : "\r\n")] = '\0';
		if (!(merge->traits & RULE_WORDS) && (line[0] == '#' || line[0] == ';'))
			continue;
		status = parse_line(parser, merge, line);
		may_doubt = may_doubt && status == DR_OK && !doubt_line(parser->files, path, line);
	}
	return status;
}

dr_status rules_parse_file(struct rule_parser *parser, const struct rule *merge, const char *path,
                           bool *found)
{
	const struct rule_files *files = parser->files;
	struct dr_error *error = parser->error;
	DR_AUTO(buf_free) struct buf text = { 0 };
	*found = false;
	if (parser->depth == FILTER_MOST_MERGE_DEPTH)
		return dr_fail(error, DR_USAGE, path,
		               "files of rules merge each other over %d deep",
		               FILTER_MOST_MERGE_DEPTH);
	dr_status status = files->read(files->context, path, &text, found, error);
	if (status != DR_OK || !*found)
		return status;

	/* Files that merge each other many times over count towards the limit too. */
	const char *name;
	buf_put_byte(&text, '\0');
	status = text.failed ? DR_NO_MEMORY : filter_keep_pattern(parser->filter, "", 0, &name);
	if (status != DR_OK)
		return filter_explain_failure(status, error);
	text.size--;
	parser->depth++;
	status = parse_lines(parser, merge, path, &text);
	parser->depth--;
	if (status != DR_OK && !error->path[0])
		(void)strncat(error->path, path, sizeof(error->path) - 1);
	return status;
}

dr_status filter_add_filter(struct filter *filter, const char *text, const struct rule_files *files,
                            struct dr_error *error)
{
	struct rule_parser parser = { filter, files, .error = error };
	return parse_line(&parser,
	                  &(struct rule){ .traits = files->nul_ended ? RULE_NUL_ENDED : 0 }, text);
}
