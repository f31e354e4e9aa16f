#include "fsscan/git/blobs.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>

#include "base/os/files.h"
#include "base/os/process.h"
#include "fsscan/disk/io.h"
#include "fsscan/tree/spool.h"

#define NOT_COPIED UINT64_MAX

enum {
	PIECE_BYTES = 32 << 10,
	LINE_ROOM = GIT_ID_ROOM + 32,
};

struct blob {
	const char *id;
	uint64_t copy; /* its locator in the spool */
};

struct blobs {
	struct store store;
	const char *repository, *temp_folder;
	VEC(struct blob) list;
	struct arena ids;

	pthread_mutex_t lock; /* for the copies, and all below */
	struct git git;
	int requests;
	struct tree copies; /* only for its store */
	struct spool *spool;
	bool broken;
};

const char *blobs_id(const struct blobs *blobs, const struct entry *entry)
{
	return blobs->list.items[entry->locator].id;
}

static dr_status read_blob(const struct blobs *blobs, FILE *in, struct entry *entry,
                           blobs_take *take, void *context, struct dr_error *error)
{
	char expected[LINE_ROOM];
	char header[LINE_ROOM];
	(void)snprintf(expected, sizeof(expected), "%s blob %" PRIu64 "\n", blobs_id(blobs, entry),
	               entry->size);
	bool good = fgets(header, sizeof(header), in) && strcmp(header, expected) == 0;
	for (uint64_t done = 0; good;) {
		uint8_t piece[PIECE_BYTES];
		size_t bytes = MIN(entry->size - done, sizeof(piece));
		if (fread(piece, 1, bytes, in) != bytes)
			break;
		dr_status status = take(context, entry, done, piece, bytes);
		done += bytes;
		if (status != DR_OK || (done == entry->size && fgetc(in) == '\n'))
			return status;
		good = done < entry->size;
	}
	return dr_fail(error, DR_UNUSABLE, entry->path,
	               "git cannot give its content; check the repository with 'git fsck'");
}

dr_status blobs_stream(const struct blobs *blobs, struct tree *tree, const struct indices *indices,
                       blobs_take *take, void *context, struct dr_error *error)
{
	if (!indices->count)
		return DR_OK;
	DR_AUTO(buf_free) struct buf lines = { 0 };
	for (size_t i = 0; i < indices->count; i++) {
		const char *id = blobs_id(blobs, &tree->entries.items[indices->items[i]]);
		buf_put(&lines, id, strlen(id));
		buf_put_byte(&lines, '\n');
	}
	if (lines.failed)
		return DR_NO_MEMORY;
	DR_AUTO(dr_close) int input = os_create_in_memory("blobs");
	if (input < 0 || !io_write_at(input, lines.data, lines.size, 0))
		return dr_fail_errno(error, DR_UNUSABLE, blobs->repository, "cannot run git");

	DR_AUTO(git_free) struct git git;
	dr_status status = git_start(&git, blobs->repository,
	                             GIT_WORDS("cat-file", "--batch", "--buffer"), input, error);
	for (size_t i = 0; status == DR_OK && i < indices->count; i++)
		status = read_blob(blobs, git.output, &tree->entries.items[indices->items[i]], take,
		                   context, error);
	return status == DR_OK ? git_finish(&git, NULL, error) : status;
}

/* Through a socket, since a write to that need not raise SIGPIPE. */
static dr_status start_copying(struct blobs *blobs, struct dr_error *error)
{
	int ends[2];
	if (!os_open_socket_pair(ends))
		return dr_fail_errno(error, DR_UNUSABLE, blobs->repository, "cannot run git");
	DR_AUTO(dr_close) int input = ends[0];
	blobs->requests = ends[1];
	dr_status status = git_start(&blobs->git, blobs->repository,
	                             GIT_WORDS("cat-file", "--batch"), input, error);
	return status == DR_OK
	               ? spool_attach(&blobs->copies, blobs->temp_folder, &blobs->spool, error)
	               : status;
}

struct copying {
	struct spool *spool;
	struct dr_error *error;
};

static dr_status copy_piece(void *context, struct entry *entry, uint64_t offset,
                            const uint8_t *data, size_t bytes)
{
	(void)entry;
	(void)offset;
	const struct copying *copying = context;
	return spool_write(copying->spool, data, bytes, copying->error);
}

static dr_status copy_blob(struct blobs *blobs, const struct entry *file, struct dr_error *error)
{
	if (blobs->broken)
		return dr_fail(error, DR_UNUSABLE, file->path, "git has stopped giving contents");
	dr_status status = blobs->spool ? DR_OK : start_copying(blobs, error);
	char line[LINE_ROOM];
	int length = snprintf(line, sizeof(line), "%s\n", blobs_id(blobs, file));
	if (status == DR_OK && send(blobs->requests, line, (size_t)length, MSG_NOSIGNAL) != length)
		status = dr_fail_errno(error, DR_UNUSABLE, file->path, "cannot ask git for it");

	struct entry copy = *file;
	if (status == DR_OK)
		status = read_blob(blobs, blobs->git.output, &copy, copy_piece,
		                   &(struct copying){ blobs->spool, error }, error);
	blobs->broken = status != DR_OK;
	if (status == DR_OK) {
		spool_end_file(blobs->spool, &copy);
		blobs->list.items[file->locator].copy = copy.locator;
	}
	return status;
}

static dr_status read_stored(struct store *store, const struct entry *file, uint64_t offset,
                             void *data, size_t bytes, struct dr_error *error)
{
	struct blobs *blobs = (struct blobs *)store;
	const struct blob *blob = &blobs->list.items[file->locator];
	pthread_mutex_lock(&blobs->lock);
	dr_status status = blob->copy == NOT_COPIED ? copy_blob(blobs, file, error) : DR_OK;
	struct entry copy = { .path = file->path, .locator = blob->copy };
	pthread_mutex_unlock(&blobs->lock);
	if (status != DR_OK)
		return status;
	return blobs->copies.store->read(blobs->copies.store, &copy, offset, data, bytes, error);
}

static void free_stored(struct store *store)
{
	struct blobs *blobs = (struct blobs *)store;
	dr_close(&blobs->requests);
	git_free(&blobs->git);
	tree_free(&blobs->copies);
	pthread_mutex_destroy(&blobs->lock);
	arena_free(&blobs->ids);
	vec_free(&blobs->list);
	free(blobs);
}

struct blobs *blobs_attach(struct tree *tree, const char *repository, const char *temp_folder)
{
	struct blobs *blobs = malloc(sizeof(*blobs));
	if (!blobs)
		return NULL;
	*blobs = (struct blobs){ .store = { read_stored, free_stored },
		                 .repository = repository,
		                 .temp_folder = temp_folder,
		                 .lock = PTHREAD_MUTEX_INITIALIZER,
		                 .requests = -1 };
	tree->store = &blobs->store;
	return blobs;
}

dr_status blobs_add(struct blobs *blobs, const char *id, struct entry *entry)
{
	struct blob blob = { arena_string(&blobs->ids, id, strlen(id)), NOT_COPIED };
	entry->locator = blobs->list.count;
	return blob.id && vec_push(&blobs->list, blob) ? DR_OK : DR_NO_MEMORY;
}
