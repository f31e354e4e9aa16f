/* Plays the input to one end of a run, as all that its peer says. The first byte chooses the end:
 * the server, or a client with those low flags. The second gives a client's protocol. Each run
 * works on a small tree of its own, and as nobody if it was started by root. */
#include <dirent.h>
#include <fcntl.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/tests/fuzz.h"
#include "recon/recon.h"

enum {
	AS_SERVER = 0x80,
	NOBODY = 65534,
	FILE_COUNT = 12, /* enough for the search for renamed folders */
};

static dr_status read_input(void *context, void *data, size_t capacity, size_t *bytes)
{
	*bytes = MIN(capacity, cursor_left(context));
	if (!*bytes)
		return DR_LINK;
	memcpy(data, cursor_take(context, *bytes), *bytes);
	return DR_OK;
}

static dr_status drop_output(void *context, const void *data, size_t bytes)
{
	(void)context, (void)data, (void)bytes;
	return DR_OK;
}

static uint64_t stopped_clock(void *context)
{
	(void)context;
	return 1;
}

/* The seeds were recorded against this tree: file i holds 200 * i bytes of one stream of noise. */
static void plant_tree(int top)
{
	REQUIRE(mkdirat(top, "tree", 0755) == 0 && mkdirat(top, "tree/folder", 0755) == 0);
	REQUIRE(symlinkat("folder", top, "tree/link") == 0);
	uint8_t data[200 * FILE_COUNT];
	uint64_t random = 0;
	for (size_t i = 0; i < FILE_COUNT; i++) {
		for (size_t at = 0; at < 200 * i; at++)
			data[at] = (uint8_t)hash_next(&random);
		char path[32];
		(void)snprintf(path, sizeof(path), "tree/folder/%zu", i);
		DR_AUTO(dr_close) int fd = openat(top, path, O_WRONLY | O_CREAT, 0644);
		REQUIRE(write(fd, data, 200 * i) == (ssize_t)(200 * i));
	}
}

static void remove_tree(int parent, const char *name)
{
	if (unlinkat(parent, name, 0) == 0)
		return;
	REQUIRE(fchmodat(parent, name, 0700, AT_SYMLINK_NOFOLLOW) == 0);
	DIR *folder = fdopendir(openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW));
	REQUIRE(folder);
	for (const struct dirent *item = readdir(folder); item; item = readdir(folder))
		if (strcmp(item->d_name, ".") != 0 && strcmp(item->d_name, "..") != 0)
			remove_tree(dirfd(folder), item->d_name);
	closedir(folder);
	REQUIRE(unlinkat(parent, name, AT_REMOVEDIR) == 0);
}

static void run_one_end(const char *top, struct cursor *in)
{
	unsigned choice = cursor_byte(in);
	unsigned protocol = cursor_byte(in) % RECON_PROTOCOL_COUNT;
	struct recon_host host = { .channel = { in, read_input, drop_output, NULL },
		                   .threads = 1,
		                   .root = choice & AS_SERVER ? top : NULL,
		                   .monotonic_us = stopped_clock };
	struct dr_error error = { 0 };
	dr_status status;
	if (host.root) {
		bool client_knows;
		status = recon_serve(&host, &client_knows, &error);
	} else {
		char tree[PATH_MAX];
		(void)snprintf(tree, sizeof(tree), "%s/tree", top);
		struct recon_request request = { .flags = choice,
			                         .protocol = protocol,
			                         .local_path = tree,
			                         .remote_path = "tree",
			                         .seed = 1 };
		status = recon_run(&request, &host, &(struct recon_stats){ 0 }, &error);
	}
	REQUIRE(status == DR_OK || error.status == status);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	bool dropped = geteuid() == 0 && seteuid(NOBODY) == 0;
	char in_memory[] = "/dev/shm/drecon-fuzz-XXXXXX"; /* where flushing costs nothing */
	char on_disk[] = "/tmp/drecon-fuzz-XXXXXX";
	const char *top = mkdtemp(in_memory) ? in_memory : mkdtemp(on_disk);
	REQUIRE(top);
	DR_AUTO(dr_close) int fd = open(top, O_PATH);
	plant_tree(fd);

	struct cursor in = cursor_over(data, size);
	run_one_end(top, &in);
	remove_tree(AT_FDCWD, top);
	REQUIRE(!dropped || seteuid(0) == 0);
	return 0;
}
