#include "fsscan/tree/path.h"

#include <string.h>

enum {
	WORD_BYTES = 8
};

/* The end comes first, then the slash, then every other byte. */
static int rank(char byte)
{
	if (byte == '/')
		return 1;
	return byte ? (unsigned char)byte + 1 : 0;
}

size_t path_shared_bytes(const char *a, const char *b, size_t most_bytes)
{
	size_t shared = 0;
	while (shared + WORD_BYTES <= most_bytes && memcmp(a + shared, b + shared, WORD_BYTES) == 0)
		shared += WORD_BYTES;
	while (shared < most_bytes && a[shared] == b[shared])
		shared++;
	return shared;
}

int path_compare(const char *a, const char *b)
{
	size_t shared = path_shared_bytes(a, b, strnlen(b, strlen(a)));
	return rank(a[shared]) - rank(b[shared]);
}

bool path_is_valid(const char *path)
{
	if (!*path)
		return true;
	for (const char *name = path;; name++) {
		size_t length = strcspn(name, "/");
		bool dots = length <= 2 && strspn(name, ".") == length;
		if (dots || length > PATH_MOST_NAME_BYTES)
			return false;
		name += length;
		if (!*name)
			return name - path <= PATH_MOST_BYTES;
	}
}

const char *path_name(const char *path)
{
	const char *slash = strrchr(path, '/');
	return slash ? slash + 1 : path;
}

size_t path_parent_length(const char *path)
{
	const char *slash = strrchr(path, '/');
	return slash ? (size_t)(slash - path) : 0;
}

const char *path_below(const char *path, const char *folder)
{
	size_t length = strlen(folder);
	if (!length)
		return *path ? path : NULL;
	return strncmp(path, folder, length) == 0 && path[length] == '/' ? path + length + 1 : NULL;
}

const char *path_join(struct buf *out, const char *folder, const char *name)
{
	out->size = 0;
	buf_put(out, folder, strlen(folder));
	if (*folder && *name)
		buf_put_byte(out, '/');
	buf_put(out, name, strlen(name) + 1);
	if (out->failed)
		return NULL;
	out->size--;
	return (const char *)out->data;
}

bool path_clean(char *path)
{
	char *out = path;
	for (const char *name = path; *name;) {
		size_t name_bytes = strcspn(name, "/");
		const char *next = name + name_bytes + (name[name_bytes] == '/');
		if (name_bytes == 2 && name[0] == '.' && name[1] == '.')
			return false;
		if (name_bytes > 1 || (name_bytes == 1 && name[0] != '.')) {
			if (out > path)
				*out++ = '/';
			memmove(out, name, name_bytes);
			out += name_bytes;
		}
		name = next;
	}
	*out = '\0';
	return true;
}

bool path_link_is_safe(const char *path, const char *target)
{
	size_t depth = 0;
	for (; *path; path++)
		depth += *path == '/';
	if (!*target || *target == '/')
		return false;
	for (bool has_descended = false; *target; target += strspn(target, "/")) {
		size_t length = strcspn(target, "/");
		size_t dots = length <= 2 && strspn(target, ".") == length ? length : 0;
		if (dots == 2 && (has_descended || !depth--))
			return false;
		has_descended |= !dots;
		target += length;
	}
	return true;
}

const char *path_suffix(const char *path)
{
	const char *dot = strrchr(path_name(path), '.');
	return dot ? dot : "";
}
