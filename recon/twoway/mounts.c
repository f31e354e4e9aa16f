#include "recon/twoway/mounts.h"

#include <fcntl.h>
#include <string.h>

#include "base/os/file_systems.h"
#include "base/os/folders.h"
#include "fsscan/tree/path.h"

void mounts_free(struct mounts *mounts)
{
	vec_free(&mounts->all);
	arena_free(&mounts->paths);
	*mounts = (struct mounts){ 0 };
}

static dr_status add(struct mounts *mounts, const char *path, size_t length, uint64_t identity)
{
	const struct mount mount = { arena_string(&mounts->paths, path, length), identity };
	return mount.path && vec_push(&mounts->all, mount) ? DR_OK : DR_NO_MEMORY;
}

static uint64_t identity_at(struct walker *walker, const char *path)
{
	struct name_at where;
	DR_AUTO(dr_close)
	int fd = walker_find(walker, path, &where)
	                 ? openat(where.folder, where.name,
	                          OS_LOOKUP_ONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)
	                 : -1;
	return fd < 0 ? 0 : os_folder_identity(fd);
}

dr_status mounts_add(struct mounts *mounts, struct walker *walker, const char *path)
{
	return add(mounts, path, strlen(path), identity_at(walker, path));
}

static bool lists(const struct mounts *mounts, struct mount wanted)
{
	for (size_t i = 0; i < mounts->all.count; i++)
		if (mounts->all.items[i].identity == wanted.identity &&
		    strcmp(mounts->all.items[i].path, wanted.path) == 0)
			return true;
	return false;
}

dr_status mounts_renew(struct mounts *known, const struct mounts *found, const struct root *root,
                       dr_status (*changed)(void *context, const char *path), void *context)
{
	DR_AUTO(walker_free) struct walker walker = { .root = root };
	const size_t count = known->all.count;
	dr_status status = DR_OK;
	known->all.count = 0;
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		const struct mount mount = known->all.items[i];
		if (identity_at(&walker, mount.path) == mount.identity)
			known->all.items[known->all.count++] = mount;
		else
			status = changed(context, mount.path);
	}
	for (size_t i = 0; status == DR_OK && i < found->all.count; i++) {
		const struct mount mount = found->all.items[i];
		if (lists(known, mount))
			continue;
		status = add(known, mount.path, strlen(mount.path), mount.identity);
		if (status == DR_OK)
			status = changed(context, mount.path);
	}
	return status;
}

void mounts_put(const struct mounts *mounts, struct buf *out)
{
	buf_put_varint(out, mounts->all.count);
	for (size_t i = 0; i < mounts->all.count; i++) {
		buf_put_fixed(out, mounts->all.items[i].identity, sizeof(uint64_t));
		buf_put_text(out, mounts->all.items[i].path);
	}
}

dr_status mounts_get(struct mounts *mounts, struct cursor *in)
{
	dr_status status = DR_OK;
	for (size_t left = cursor_bounded(in, cursor_left(in)); status == DR_OK && left; left--) {
		size_t length;
		const uint64_t identity = cursor_fixed(in, sizeof(uint64_t));
		const char *path = cursor_text(in, PATH_MOST_BYTES, &length);
		status = add(mounts, path, length, identity);
		if (status == DR_OK &&
		    !cursor_require(in,
		                    path_is_valid(mounts->all.items[mounts->all.count - 1].path))) {
			mounts->all.count--;
			status = DR_MALFORMED;
		}
	}
	return status;
}
