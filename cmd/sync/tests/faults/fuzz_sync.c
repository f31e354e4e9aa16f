/* Plays the input to one end of a run, as all that its peer says. The first byte chooses the end:
 * the server, or a client with those low flags. The second gives a client's protocol, and has the
 * bits of `enum variant`. Each run works on a small tree of its own, and as nobody if it was
 * started by root. */
#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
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
	GUARDED_FILE_COUNT = 24,
	FILE_TIME_S = 1000, /* the same in each run, so that --quick finds files equal */
	EXTENDED_MANNER =
		MANNER_ITEMS | MANNER_ITEM_META | MANNER_REMOVE_SOURCE | MANNER_KEEP_FOLDER_LINKS,
};

enum variant {
	VARIANT_SHA256 = 0x80,   /* a client asks for it */
	VARIANT_GUARDED = 0x40,  /* the tree is large enough for the guard on deletion */
	VARIANT_NAMED = 0x20,    /* a client's source is called "photos" */
	VARIANT_EXTENDED = 0x10, /* a client asks for EXTENDED_MANNER */
	PROTOCOL_BITS = 0x0f,    /* all of them make it a two-way run */
};

static dr_status read_input(void *context, void *data, size_t capacity, size_t *bytes)
{
	*bytes = MIN(capacity, cursor_left(context));
	if (!*bytes)
		return DR_LINK;
	memcpy(data, cursor_take(context, *bytes), *bytes);
	return DR_OK;
}

static dr_status drop_output(void *context, const void *data, size_t size, size_t *bytes)
{
	(void)context, (void)data;
	*bytes = size;
	return DR_OK;
}

/* The end of the input shows only once the workers have nothing more to say. */
static dr_status poll_channel(void *context, struct channel_poll *wait)
{
	struct pollfd worker = { .fd = wait->wake_fd, .events = POLLIN };
	wait->can_write = wait->wants_output;
	wait->can_read = wait->wants_input && cursor_left(context);
	if (!wait->can_write && !wait->can_read)
		wait->can_read = !poll(&worker, 1, (int)wait->most_ms) && wait->wants_input;
	return DR_OK;
}

static int64_t stopped_day(void *context)
{
	(void)context;
	return 0;
}

static uint64_t stopped_clock(void *context)
{
	(void)context;
	return 1;
}

static dr_status confirm_all(void *context, const struct progress_callbacks *callbacks,
                             struct dr_error *error)
{
	(void)context, (void)callbacks, (void)error;
	return DR_OK;
}

/* The seeds were recorded against this tree: file i holds 200 * i bytes of one stream of noise. */
static void plant_tree(int top, size_t file_count)
{
	REQUIRE(mkdirat(top, "tree", 0755) == 0 && mkdirat(top, "tree/folder", 0755) == 0);
	REQUIRE(symlinkat("folder", top, "tree/link") == 0);
	uint8_t data[200 * GUARDED_FILE_COUNT];
	uint64_t random = 0;
	const struct timespec times[] = { { .tv_sec = FILE_TIME_S }, { .tv_sec = FILE_TIME_S } };
	for (size_t i = 0; i < file_count; i++) {
		for (size_t at = 0; at < 200 * i; at++)
			data[at] = (uint8_t)hash_next(&random);
		char path[32];
		(void)snprintf(path, sizeof(path), "tree/folder/%zu", i);
		DR_AUTO(dr_close) int fd = openat(top, path, O_WRONLY | O_CREAT, 0644);
		REQUIRE(write(fd, data, 200 * i) == (ssize_t)(200 * i));
		REQUIRE(futimens(fd, times) == 0);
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

static void run_one_end(const char *top, unsigned choice, unsigned variant, struct cursor *in)
{
	char states[PATH_MAX];
	(void)snprintf(states, sizeof(states), "%s/states", top);
	struct recon_host host = { .state_folder = states,
		                   .channel = { in, read_input, drop_output, poll_channel, NULL },
		                   .threads = 1,
		                   .root = choice & AS_SERVER ? top : NULL,
		                   .confirm_mixup = confirm_all,
		                   .monotonic_us = stopped_clock,
		                   .day_ns = stopped_day };
	struct dr_error error = { 0 };
	dr_status status;
	if (host.root) {
		bool client_knows;
		status = recon_serve(&host, &client_knows, &error);
	} else {
		char tree[PATH_MAX];
		(void)snprintf(tree, sizeof(tree), "%s/tree", top);
		struct recon_request request = {
			.options.flags = choice | (variant & VARIANT_SHA256 ? RECON_SHA256 : 0),
			.options.extension.manner =
				variant & VARIANT_EXTENDED ? EXTENDED_MANNER : 0,
			.protocol = (variant & PROTOCOL_BITS) % RECON_PROTOCOL_COUNT,
			.local_path = tree,
			.remote_path = "tree",
			.source_name = variant & VARIANT_NAMED ? "photos" : NULL,
			.seed = 1,
		};
		const struct two_way_options two_way = { .preference =
			                                         choice % (PREFER_NEWER + 1) };
		if ((variant & PROTOCOL_BITS) == PROTOCOL_BITS)
			request = (struct recon_request){
				.options.flags = request.options.flags &
				                 (RECON_DRY_RUN | RECON_FORCE | RECON_SHA256),
				.local_path = tree,
				.remote_path = "tree",
				.seed = 1,
				.two_way = &two_way
			};
		DR_AUTO(recon_connection_free)
		struct recon_connection connection =
			recon_connect(&host, (struct connection_limits){ 0 });
		status = recon_run(&connection, &request, &(struct recon_stats){ 0 }, &error);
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

	struct cursor in = cursor_over(data, size);
	unsigned choice = cursor_byte(&in);
	unsigned variant = cursor_byte(&in);
	plant_tree(fd, variant & VARIANT_GUARDED ? GUARDED_FILE_COUNT : FILE_COUNT);
	run_one_end(top, choice, variant, &in);
	remove_tree(AT_FDCWD, top);
	REQUIRE(!dropped || seteuid(0) == 0);
	return 0;
}
