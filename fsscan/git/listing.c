#include "fsscan/git/listing.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "fsscan/git/git.h"
#include "fsscan/tree/path.h"

enum {
	SUBMODULE_TYPE = 0160000,
	MOST_SIZE_DIGITS = 16,
};

static bool take_mode(unsigned long mode, struct entry *entry)
{
	unsigned long type = mode & S_IFMT;
	bool plain = type == S_IFREG && !(mode & S_IXUSR);
	entry->meta.mode = plain ? COMMIT_FILE_MODE : COMMIT_PROGRAM_MODE;
	entry->kind = ENTRY_FOLDER;
	entry->flags = type == SUBMODULE_TYPE ? ENTRY_UNLISTED : 0;
	if (type == S_IFREG) {
		entry->kind = ENTRY_FILE;
		entry->flags = ENTRY_STORED;
	} else if (type == S_IFLNK) {
		entry->kind = ENTRY_SYMLINK;
		entry->meta.mode = 0777;
	}
	return type == S_IFREG || type == S_IFLNK || type == S_IFDIR || type == SUBMODULE_TYPE;
}

dr_status listing_parse(char *line, struct entry *entry, const char **id, struct dr_error *error)
{
	char *path = strchr(line, '\t');
	if (path)
		*path++ = '\0';
	char *rest;
	const char *mode = strtok_r(line, " ", &rest);
	const char *type = strtok_r(NULL, " ", &rest);
	*id = strtok_r(NULL, " ", &rest);
	const char *size = strtok_r(NULL, " ", &rest);
	if (!path || !type || !size || !git_is_id(*id, strlen(*id)) ||
	    !take_mode(strtoul(mode, NULL, 8), entry))
		return dr_fail(error, DR_MALFORMED, path, "git listed an entry of an unknown form");
	if (!*path || !path_is_valid(path) || strcasecmp(path_name(path), ".git") == 0)
		return dr_fail(error, DR_MALFORMED, path,
		               "the commit has a path that git itself would not check out");

	entry->path = path;
	entry->size = 0;
	if (entry_is_folder(entry))
		return DR_OK;
	if (size[strspn(size, "0123456789")] || strlen(size) > MOST_SIZE_DIGITS)
		return dr_fail(error, DR_UNUSABLE, path,
		               "its content is missing; check the repository with 'git fsck'");
	entry->size = strtoull(size, NULL, 10);
	return DR_OK;
}
