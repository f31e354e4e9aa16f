#include "fsscan/tree/chmod.h"

#include <string.h>
#include <sys/stat.h>

#include "fsscan/tree/meta.h"

/* A set of classes is held as their execute bits, so that one product spreads a triple over it. */
enum {
	ALL_CLASSES = 0111
};

struct subject {
	uint32_t umask;
	bool takes_capital_x; /* it is a folder, or was executable to begin with */
};

static uint32_t class_named(char letter)
{
	return letter == 'u' ? S_IXUSR : letter == 'g' ? S_IXGRP : letter == 'o' ? S_IXOTH : 0;
}

static uint32_t set_ids_of(uint32_t classes)
{
	return (classes & S_IXUSR ? S_ISUID : 0) | (classes & S_IXGRP ? S_ISGID : 0);
}

static bool take_number(const char **text, uint32_t *mode)
{
	for (*mode = 0; **text >= '0' && **text <= '7' && *mode <= META_MODE_BITS; ++*text)
		*mode = *mode * 8 + (uint32_t)(**text - '0');
	return *mode <= META_MODE_BITS;
}

/* Takes letters such as "rwX" or "s". Returns their triple, and adds to `*special`. */
static uint32_t take_rights(const char **text, const struct subject *subject, uint32_t set_ids,
                            uint32_t *special)
{
	uint32_t triple = 0;
	for (; **text && strchr("rwxXst", **text); ++*text) {
		char letter = **text;
		triple |= (letter == 'r' ? S_IROTH : 0) | (letter == 'w' ? S_IWOTH : 0) |
		          (letter == 'x' || (letter == 'X' && subject->takes_capital_x));
		*special |= letter == 't' ? S_ISVTX : 0;
		*special |= letter != 's' ? 0 : set_ids ? set_ids : S_ISUID;
	}
	return triple;
}

static bool take_change(const char **text, const struct subject *subject, uint32_t *mode)
{
	uint32_t classes = 0;
	for (; **text && strchr("ugoa", **text); ++*text)
		classes |= **text == 'a' ? ALL_CLASSES : class_named(**text);
	char operation = **text;
	if (!operation || !strchr("+-=", operation))
		return false;

	uint32_t reach = classes ? classes : ALL_CLASSES;
	uint32_t copied = class_named(*++*text);
	uint32_t special = 0;
	*text += copied != 0;
	uint32_t triple = copied ? *mode / copied % 8
	                         : take_rights(text, subject, set_ids_of(classes), &special);
	uint32_t bits = (reach * triple & ~(classes ? 0 : subject->umask)) | special;
	if (operation == '=') {
		*mode &= ~(reach * 7 | (special ? set_ids_of(classes) : 0));
		*mode &= ~(copied ? set_ids_of(reach) | (reach & S_IXOTH ? S_ISVTX : 0) : 0);
	}
	*mode = operation == '-' ? *mode & ~bits : *mode | bits;
	return true;
}

bool chmod_apply(const char *text, bool is_folder, uint32_t umask, uint32_t *mode)
{
	const struct subject subject = { umask, is_folder || *mode & ALL_CLASSES };
	do {
		bool is_meant = *text != (is_folder ? 'F' : 'D');
		text += *text == 'D' || *text == 'F';
		uint32_t changed = *mode;
		bool is_number = *text >= '0' && *text <= '7';
		if (!(is_number ? take_number(&text, &changed)
		                : take_change(&text, &subject, &changed)))
			return false;
		*mode = is_meant ? changed : *mode;
	} while (*text == ',' && *++text);
	return !*text && text[-1] != ',';
}
