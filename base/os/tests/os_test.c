/* What both implementations promise. IS_PORTABLE tells which one this is. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statfs.h>
#include <unistd.h>

#include "base/os/files.h"
#include "base/os/folders.h"
#include "base/os/memory.h"
#include "base/os/process.h"
#include "base/tests/unit.h"

struct folder {
	char path[32];
	int fd;
};

static struct folder folder_new(void)
{
	struct folder folder = { .path = "/tmp/drecon-test-XXXXXX" };
	assert_non_null(mkdtemp(folder.path));
	folder.fd = open(folder.path, O_RDONLY | O_DIRECTORY);
	return folder;
}

static void folder_free(struct folder *folder)
{
	unlinkat(folder->fd, "a", 0);
	unlinkat(folder->fd, "b", 0);
	dr_close(&folder->fd);
	rmdir(folder->path);
}

static int file_with(const struct folder *folder, const char *name, const char *text)
{
	int fd = openat(folder->fd, name, O_RDWR | O_CREAT | O_EXCL, 0600);
	assert_int_equal(pwrite(fd, text, strlen(text), 0), strlen(text));
	return fd;
}

static void assert_holds(const struct folder *folder, const char *name, const char *wanted)
{
	char text[32] = "";
	DR_AUTO(dr_close) int fd = openat(folder->fd, name, O_RDONLY);
	assert_int_equal(read(fd, text, sizeof(text) - 1), strlen(wanted));
	assert_string_equal(text, wanted);
}

TEST(a_range_is_copied_between_offsets_or_refused)
{
	DR_AUTO(folder_free) struct folder folder = folder_new();
	DR_AUTO(dr_close) int from = file_with(&folder, "a", "0123456789");
	DR_AUTO(dr_close) int to = file_with(&folder, "b", "abcdef");
	ssize_t copied = os_copy_range(from, 2, to, 1, 3);
	if (IS_PORTABLE) {
		assert_true(copied == -1 && errno == ENOTSUP);
		assert_holds(&folder, "b", "abcdef");
		return;
	}
	assert_int_equal(copied, 3);
	assert_int_equal(os_copy_range(from, 8, to, 6, 100), 2);
	assert_int_equal(os_copy_range(from, 10, to, 0, 100), 0);
	assert_holds(&folder, "b", "a234ef89");
	assert_int_equal(lseek(from, 0, SEEK_CUR) + lseek(to, 0, SEEK_CUR), 0);
}

TEST(blocks_are_shared_only_on_file_systems_that_can)
{
	enum {
		EXT4 = 0xef53,
		XFS = 0x58465342
	};
	DR_AUTO(dr_close) int proc = open("/proc", O_RDONLY);
	assert_false(os_shares_blocks(proc));
	assert_false(os_shares_blocks(-1));

	struct statfs system;
	DR_AUTO(folder_free) struct folder folder = folder_new();
	assert_int_equal(fstatfs(folder.fd, &system), 0);
	if (system.f_type == EXT4 || system.f_type == XFS)
		assert_int_equal(os_shares_blocks(folder.fd), system.f_type == XFS && !IS_PORTABLE);
}

TEST(a_rename_to_a_free_name_replaces_nothing)
{
	DR_AUTO(folder_free) struct folder folder = folder_new();
	close(file_with(&folder, "a", "first"));
	close(file_with(&folder, "b", "second"));
	assert_false(os_rename_to_free(folder.fd, "a", folder.fd, "b"));
	assert_int_equal(errno, EEXIST);
	assert_holds(&folder, "b", "second");

	unlinkat(folder.fd, "b", 0);
	assert_true(os_rename_to_free(folder.fd, "a", folder.fd, "b"));
	assert_holds(&folder, "b", "first");
	assert_int_equal(faccessat(folder.fd, "a", F_OK, 0), -1);
}

TEST(a_claim_outlasts_other_descriptors_of_the_folder)
{
	DR_AUTO(folder_free) struct folder folder = folder_new();
	assert_true(os_claim_folder(folder.fd, OS_CLAIM_BELOW, 0));
	close(open(folder.path, O_RDONLY));

	int other = open(folder.path, O_RDONLY);
	assert_true(os_claim_folder(other, OS_CLAIM_BELOW, 0));
	close(other);
	other = open(folder.path, O_RDONLY);
	assert_false(os_claim_folder(other, OS_CLAIM_WHOLE, 0));
	close(other);
}

TEST(bytes_are_found_up_to_the_very_end)
{
	const char *text = "aab/aac/";
	assert_ptr_equal(os_find_bytes(text, 8, "ac/", 3), text + 5);
	assert_null(os_find_bytes(text, 7, "ac/", 3));
	assert_null(os_find_bytes(text, 2, "aab", 3));
	assert_ptr_equal(os_find_last(text, 7, '/'), text + 3);
	assert_null(os_find_last(text, 3, '/'));
}

TEST(a_pipe_is_closed_on_exec_and_counts_its_bytes)
{
	int ends[2];
	assert_true(os_open_pipe(ends));
	assert_int_equal(fcntl(ends[0], F_GETFD) & fcntl(ends[1], F_GETFD), FD_CLOEXEC);
	assert_int_equal(write(ends[1], "abc", 3), 3);
	assert_int_equal(os_unread_bytes(ends[0]), 3);
	close(ends[0]);
	close(ends[1]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_range_is_copied_between_offsets_or_refused),
		cmocka_unit_test(blocks_are_shared_only_on_file_systems_that_can),
		cmocka_unit_test(a_rename_to_a_free_name_replaces_nothing),
		cmocka_unit_test(a_claim_outlasts_other_descriptors_of_the_folder),
		cmocka_unit_test(bytes_are_found_up_to_the_very_end),
		cmocka_unit_test(a_pipe_is_closed_on_exec_and_counts_its_bytes),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
