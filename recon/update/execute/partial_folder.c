/* --partial-dir: between runs, partial files wait there. */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/os/folders.h"
#include "recon/update/execute/executor.h"

#define SHARED_FOLDER_SUFFIX ".drecon-partial"

static const char *partial_dir(const struct update *update)
{
	return update->endpoint->options->extension.partial_dir;
}

/* `beside` is where the file is to be. Only the last name of the folder is ever made. */
static int open_folder(const struct update *update, struct name_at beside, bool create)
{
	const char *path = partial_dir(update);
	DR_AUTO(root_free) struct root above = endpoint_side_root(update->endpoint);
	DR_AUTO(buf_free) struct buf head = { 0 };
	if (path[0] == '/') {
		if (!buf_set_string(&head, path, path_parent_length(path) + 1) ||
		    root_open_folder(&above, update->endpoint->host->root, (const char *)head.data,
		                     &(struct dr_error){ 0 }) != DR_OK ||
		    !path_is_valid(path_name(path)))
			return -1;
		beside.folder = above.fd;
	}
	if (create)
		mkdirat(beside.folder, path_name(path), S_IRWXU);
	return openat(beside.folder, path_name(path),
	              OS_LOOKUP_ONLY | O_DIRECTORY | O_CLOEXEC | O_NOFOLLOW);
}

struct partial_name {
	char text[PATH_MOST_NAME_BYTES + sizeof(SHARED_FOLDER_SUFFIX)];
};

/* A folder that was named by its whole path may hold other files, even those of either tree. */
static struct partial_name name_for(const struct update *update, const char *name)
{
	struct partial_name partial;
	(void)snprintf(partial.text, sizeof(partial.text), "%s%s", name,
	               partial_dir(update)[0] == '/' ? SHARED_FOLDER_SUFFIX : "");
	return partial;
}

bool partial_folder_take(struct update *update, struct change *change)
{
	struct name_at to;
	struct name_at from;
	if (!partial_dir(update) || change->action == ACTION_MOVE ||
	    !walker_find(&update->reader.walker, change->path, &to))
		return false;
	DR_AUTO(dr_close) int folder = open_folder(update, to, true);
	return folder >= 0 && temp_find(update, change, &from) &&
	       renameat(from.folder, from.name, folder, name_for(update, to.name).text) == 0;
}

void partial_folder_tidy(struct update *update, const struct change *change)
{
	struct name_at where;
	if (!partial_dir(update) || !walker_find(&update->walker, change->path, &where))
		return;
	DR_AUTO(dr_close) int folder = open_folder(update, where, false);
	if (folder >= 0 && unlinkat(folder, name_for(update, where.name).text, 0) == 0 &&
	    partial_dir(update)[0] != '/')
		unlinkat(where.folder, partial_dir(update), AT_REMOVEDIR);
}
