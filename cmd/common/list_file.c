#include "cmd/common/list_file.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "cmd/common/utf8.h"

static const char utf8_mark[] = "\xef\xbb\xbf";

enum {
	READ_BYTES = 1 << 16,
	MOST_LIST_BYTES = 1 << 30, /* millions of paths; stops a device named by mistake */
};

void list_file_free(struct list_file *list)
{
	buf_free(&list->text);
}

static dr_status read_all(int fd, const char *name, struct buf *data, struct dr_error *error)
{
	while (data->size <= MOST_LIST_BYTES) {
		uint8_t *room = buf_extend(data, READ_BYTES);
		if (!room)
			return DR_NO_MEMORY;
		ssize_t got = read(fd, room, READ_BYTES);
		if (got < 0)
			return dr_fail_errno(error, DR_USAGE, name, "cannot read the list");
		data->size -= READ_BYTES - (size_t)got;
		if (got == 0)
			return DR_OK;
	}
	return dr_fail(error, DR_LIMIT, name, "the list is over 1 GiB; split it");
}

dr_status list_file_read(struct list_file *list, struct dr_error *error)
{
	DR_AUTO(dr_close)
	int fd = strcmp(list->name, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
	                                      : open(list->name, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	if (fd < 0)
		return dr_fail_errno(error, DR_USAGE, list->name, "cannot open the list");

	DR_AUTO(buf_free) struct buf data = { 0 };
	dr_status status = read_all(fd, list->name, &data, error);
	if (status == DR_OK && list->kept)
		status = streams_keep(list->kept, list->name, &data);
	return status == DR_OK ? list_file_decode(list, data.data, data.size, error) : status;
}

static bool starts_with(const void *data, size_t bytes, const char *mark)
{
	return bytes >= strlen(mark) && memcmp(data, mark, strlen(mark)) == 0;
}

dr_status list_file_decode(struct list_file *list, const void *data, size_t bytes,
                           struct dr_error *error)
{
	struct buf *text = &list->text;
	bool big_endian = starts_with(data, bytes, "\xfe\xff");
	if (!big_endian && !starts_with(data, bytes, "\xff\xfe"))
		buf_put(text, data, bytes);
	else if (!utf8_from_utf16(text, data, bytes, big_endian))
		return dr_fail(error, DR_USAGE, list->name,
		               "the list starts as UTF-16 but is damaged; save it as UTF-8");

	buf_put_byte(text, '\0');
	if (buf_status(text) != DR_OK)
		return DR_NO_MEMORY;
	if (!list->nul_ended && memchr(text->data, '\0', text->size - 1))
		return dr_fail(error, DR_USAGE, list->name,
		               "the list holds NUL bytes; add --from0 if they end its entries, or "
		               "else save it as UTF-8");
	return DR_OK;
}

/* Ends the next entry with a NUL, in place. */
static const char *cut_entry(struct list_file *list)
{
	char *entry = (char *)list->text.data + list->offset;
	char *end = entry + strcspn(entry, list->nul_ended ? "" : "\r\n");
	list->offset += (size_t)(end - entry) + (end[0] == '\r' && end[1] == '\n' ? 2 : 1);
	list->line++;
	*end = '\0';

	/* Joining files leaves marks at the start of later lines too. */
	bool may_be_marked = !list->nul_ended || list->line == 1;
	if (may_be_marked && starts_with(entry, (size_t)(end - entry), utf8_mark))
		entry += strlen(utf8_mark);
	return entry;
}

static bool says_something(const char *line)
{
	return line[0] != '#' && line[0] != ';' && line[strspn(line, " \t")] != '\0';
}

const char *list_file_next(struct list_file *list)
{
	while (list->offset < list->text.size) {
		const char *entry = cut_entry(list);
		if (list->nul_ended && !list->has_comments ? *entry != '\0' : says_something(entry))
			return entry;
	}
	return NULL;
}

const char *list_file_doubt(const char *line)
{
	if (strchr(" \t", line[0]) || strchr(" \t", line[strlen(line) - 1]))
		return "starts or ends with a blank, which counts as part of the name";
	if (!utf8_is_valid(line))
		return "is not UTF-8, and matches only names with the same bytes";
	return NULL;
}
