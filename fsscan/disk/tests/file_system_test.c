/* Which stamps may be cached. Mounted images and overlays are tested from end to end. */
#include "fsscan/disk/file_system.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/statfs.h>

#include "base/tests/unit.h"

/* Opens a folder, and sets `file` to what a file in it might show. */
static int open_folder(const char *path, long type, struct stat *file)
{
	struct statfs system;
	if (!OS_KNOWS_STAMPS || statfs(path, &system) != 0 || system.f_type != type)
		skip();
	int fd = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
	assert_int_equal(fstat(fd, file), 0);
	file->st_ctim.tv_nsec = 1;
	return fd;
}

static void a_known_file_system_is_believed_only_with_a_fraction_of_a_second(void **state)
{
	(void)state;
	struct stat file;
	DR_AUTO(dr_close) int fd = open_folder("/dev/shm", TMPFS_MAGIC, &file);
	assert_true(file_system_keeps_stamps(fd, &file));
	file.st_ctim.tv_nsec = 0;
	assert_false(file_system_keeps_stamps(fd, &file));
}

static void a_folder_does_not_vouch_for_a_file_from_another_device(void **state)
{
	(void)state;
	struct stat file;
	DR_AUTO(dr_close) int fd = open_folder("/dev/shm", TMPFS_MAGIC, &file);
	file.st_dev++;
	assert_false(file_system_keeps_stamps(fd, &file));
}

static void any_other_file_system_is_not_believed(void **state)
{
	(void)state;
	struct stat file;
	DR_AUTO(dr_close) int fd = open_folder("/proc", PROC_SUPER_MAGIC, &file);
	assert_false(file_system_keeps_stamps(fd, &file));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_known_file_system_is_believed_only_with_a_fraction_of_a_second),
		cmocka_unit_test(a_folder_does_not_vouch_for_a_file_from_another_device),
		cmocka_unit_test(any_other_file_system_is_not_believed),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
