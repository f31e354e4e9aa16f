#include "cmd/sync/items/format.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "cmd/common/changes.h"
#include "cmd/common/escape.h"

#define MODIFIERS "'-0123456789"

enum {
	MOST_WIDTH = 4096
};

bool format_has(const char *format, char letter)
{
	while (format && (format = strchr(format, '%'))) {
		format += 1 + strspn(format + 1, MODIFIERS);
		if (*format == letter)
			return true;
		format += *format == '%';
	}
	return false;
}

bool format_needs_meta(const char *format)
{
	return format_has(format, 'B') || format_has(format, 'M') || format_has(format, 'U') ||
	       format_has(format, 'G');
}

struct number_text format_number(uint64_t value, unsigned readability)
{
	struct number_text number;
	double unit = readability > 2 ? 1024 : 1000;
	double scaled = (double)value / unit;
	const char *prefix = "KMGTP";
	for (; scaled >= unit && prefix[1]; prefix++)
		scaled /= unit;
	if (readability >= 2 && scaled >= 1)
		(void)snprintf(number.text, sizeof(number.text), "%.2f%c", scaled, *prefix);
	else if (readability)
		number = number_grouped(value);
	else
		(void)snprintf(number.text, sizeof(number.text), "%" PRIu64, value);
	return number;
}

struct number_text format_time(int64_t time_s, char separator)
{
	struct number_text text = { "" };
	struct tm parts;
	if (localtime_r(&(time_t){ (time_t)time_s }, &parts) &&
	    strftime(text.text, sizeof(text.text), "%Y/%m/%d %H:%M:%S", &parts))
		*strchr(text.text, ' ') = separator;
	return text;
}

static struct number_text mode_text(const struct recon_item *item)
{
	static const char kinds[ENTRY_KIND_COUNT + 1] = "-dl-pscb?";
	uint32_t mode = item->meta.mode;
	struct number_text text = { "?rwxrwxrwx" };
	text.text[0] = kinds[item->kind];
	for (unsigned bit = 0; bit < 9; bit++)
		if (!(mode >> bit & 1))
			text.text[9 - bit] = '-';
	if (mode & S_ISUID)
		text.text[3] = mode & S_IXUSR ? 's' : 'S';
	if (mode & S_ISGID)
		text.text[6] = mode & S_IXGRP ? 's' : 'S';
	if (mode & S_ISVTX)
		text.text[9] = mode & S_IXOTH ? 't' : 'T';
	return text;
}

/* Unlike our other output, rsync's leaves a tab as it is. */
void format_print_name(FILE *out, const char *name, const struct item_style *style)
{
	bool judges_high_bytes = style->high_bytes == HIGH_BYTES_AS_UTF8;
	while (*name) {
		size_t bytes = escape_plain_bytes(name);
		unsigned char first = (unsigned char)*name;
		bytes = judges_high_bytes ? bytes : bytes && first < 0x80;
		bytes += !bytes &&
		         (first == '\t' || (first >= 0x80 && style->high_bytes == HIGH_BYTES_RAW));
		if (bytes)
			(void)fwrite(name, 1, bytes, out);
		else
			(void)fprintf(out, "\\#%03o", first);
		name += MAX(bytes, 1U);
	}
}

static struct number_text itemised_text(const struct recon_item *item,
                                        const struct item_style *style)
{
	static const char kinds[ENTRY_KIND_COUNT + 1] = "fdLfSSDDf";
	static const char updates[] = {
		[ITEM_STAYS] = '.', [ITEM_TRANSFERRED] = '>', [ITEM_MADE] = 'c', [ITEM_LINKED] = 'h'
	};
	struct number_text text = { "*deleting  " };
	if (item->event == ITEM_DELETED)
		return text;
	text.text[0] =
		item->update == ITEM_TRANSFERRED && style->is_outward ? '<' : updates[item->update];
	text.text[1] = kinds[item->kind];
	char *columns = text.text + 2;
	change_spell_aspects(item->aspects, item->is_new, columns);
	if (style->asked->flags & RECON_NO_TIMES && strchr(columns, 't'))
		*strchr(columns, 't') = 'T';
	if (!item->is_new && !item->aspects && item->update != ITEM_TRANSFERRED)
		memset(columns, ' ', CHANGE_ASPECT_COLUMNS);
	return text;
}

/* A sender shows a path from where its source was named. */
static void put_long_name(struct buf *out, const char *path, const struct endpoint_options *asked)
{
	const struct source_names *names = &asked->extension.names;
	for (size_t i = 0; !(asked->flags & RECON_PULL) && i < names->words.count; i++) {
		const char *word = names->words.items[i];
		const char *rest;
		const char *end = word + source_split(word, names->flags & NAMING_RELATIVE, &rest);
		if (*rest && !(names->flags & NAMING_RELATIVE) && strcmp(path, rest) != 0 &&
		    !path_below(path, rest))
			continue;
		word += strspn(word, "/");
		word += strncmp(word, "./", 2) == 0 ? 2 : 0;
		buf_put(out, word, end > word ? (size_t)(end - word) : 0);
		buf_put(out, "/", end > word && end[-1] != '/');
		break;
	}
	buf_put(out, path, strlen(path));
}

static void put_text(struct buf *out, const char *text)
{
	buf_put(out, text, strlen(text));
}

/* False for a letter that stands for no name. */
static bool put_name(struct buf *out, char letter, const struct recon_item *item,
                     const struct item_style *style)
{
	if (letter == 'n') {
		put_text(out, style->is_absolute && item->event != ITEM_DELETED ? "/" : "");
		put_text(out, item->path);
		put_text(out, item->kind == ENTRY_FOLDER ? "/" : "");
	} else if (letter == 'f' && item->event != ITEM_DELETED) {
		put_long_name(out, item->path, style->asked);
	} else if (letter == 'f') {
		put_text(out, item->path);
	} else if (letter == 'L' && item->target) {
		put_text(out, item->first_name ? " => " : " -> ");
		put_text(out, item->target);
	}
	return letter == 'n' || letter == 'f' || letter == 'L';
}

/* False for a letter that stands for nothing. Bytes on the link cannot be told apart by file, so %b
 * is the size of a file that was transferred, and %c is 0. */
static bool put_value(struct buf *out, char letter, unsigned readability,
                      const struct recon_item *item, const struct item_style *style)
{
	uint32_t flags = style->asked->flags;
	struct number_text text;
	switch (letter) {
	case 'i':
		text = itemised_text(item, style);
		break;
	case 'l':
		text = format_number(item->size, readability);
		break;
	case 'b':
	case 'c':
		text = format_number(letter == 'b' && item->update == ITEM_TRANSFERRED ? item->size
		                                                                       : 0,
		                     readability);
		break;
	case 'B':
		put_text(out, mode_text(item).text + 1);
		return true;
	case 'M':
		text = format_time(item->meta.time_s, '-');
		break;
	case 't':
		text = format_time(time(NULL), ' ');
		break;
	case 'U':
		text = format_number(flags & RECON_NO_OWNER ? 0 : item->meta.uid, 0);
		break;
	case 'G':
		text = flags & RECON_NO_GROUP ? (struct number_text){ "DEFAULT" }
		                              : format_number(item->meta.gid, 0);
		break;
	case 'p':
		text = format_number((uint64_t)getpid(), 0);
		break;
	case 'o':
		put_text(out, item->event == ITEM_DELETED ? "del."
		              : flags & RECON_PULL        ? "recv"
		                                          : "send");
		return true;
	case '%':
		text = (struct number_text){ "%" };
		break;
	default:
		return put_name(out, letter, item, style);
	}
	put_text(out, text.text);
	return true;
}

/* Prints the escape that starts at `format`, and returns what follows it. */
static const char *print_escape(FILE *out, const char *format, const struct recon_item *item,
                                const struct item_style *style)
{
	const char *letter = format + 1 + strspn(format + 1, MODIFIERS);
	unsigned readability = 0;
	for (const char *modifier = format; modifier < letter; modifier++)
		readability += *modifier == '\'';
	long width = strtol(format + 1 + strspn(format + 1, "'"), NULL, 10);
	width = letter == format + 1 ? 0 : MAX(MIN(width, MOST_WIDTH), -MOST_WIDTH);

	DR_AUTO(buf_free) struct buf value = { 0 };
	if (!put_value(&value, *letter, readability, item, style)) {
		(void)fputc('%', out);
		return format + 1;
	}
	int padding = (int)MAX(labs(width) - (long)value.size, 0);
	buf_put_byte(&value, '\0');
	(void)fprintf(out, "%*s", width > 0 ? padding : 0, "");
	format_print_name(out, value.failed ? "" : (const char *)value.data, style);
	(void)fprintf(out, "%*s", width < 0 ? padding : 0, "");
	return letter + 1;
}

void format_print(FILE *out, const char *format, const struct recon_item *item,
                  const struct item_style *style)
{
	while (*format) {
		if (*format == '%')
			format = print_escape(out, format, item, style);
		else
			(void)fputc(*format++, out);
	}
	(void)fputc('\n', out);
}

void format_print_listed(FILE *out, const struct recon_item *item, const struct item_style *style)
{
	(void)fprintf(out, "%s %*s %s ", mode_text(item).text, style->readability ? 14 : 11,
	              format_number(item->size, style->readability).text,
	              format_time(item->meta.time_s, ' ').text);
	format_print_name(out, item->path, style);
	format_print(out, "%L", item, style);
}
