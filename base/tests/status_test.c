#include <errno.h>
#include <fcntl.h>
#include <string.h>

#include "base/status.h"
#include "base/tests/unit.h"

TEST(the_first_failure_stays)
{
	struct dr_error error = { 0 };
	assert_int_equal(dr_fail(&error, DR_LIMIT, "a", "%d files", 3), DR_LIMIT);
	assert_int_equal(dr_fail(&error, DR_LINK, NULL, "later"), DR_LINK);
	assert_int_equal(error.status, DR_LIMIT);
	assert_string_equal(error.cause, "3 files");
	assert_string_equal(error.path, "a");
}

TEST(a_long_path_keeps_its_end)
{
	char path[5000];
	memset(path, 'a', sizeof(path));
	memcpy(path + sizeof(path) - sizeof("/name"), "/name", sizeof("/name"));
	struct dr_error error = { 0 };
	dr_fail(&error, DR_DISK, path, "%s", path);
	assert_memory_equal(error.path, "...aaa", 6);
	assert_string_equal(strchr(error.path, '/'), "/name");
	assert_int_equal(strlen(error.cause), sizeof(error.cause) - 1);
}

static dr_status status_for(int number)
{
	struct dr_error error = { 0 };
	errno = number;
	dr_status status = dr_fail_errno(&error, DR_PARTIAL, NULL, "cannot write");
	assert_string_equal(error.cause + strlen("cannot write: "), strerror(number));
	return status;
}

TEST(faults_of_disk_and_memory_are_never_local)
{
	assert_true(dr_status_is_local(status_for(EACCES)));
	assert_int_equal(status_for(ENOMEM), DR_NO_MEMORY);
	assert_int_equal(status_for(ENOSPC), DR_DISK);
	assert_int_equal(status_for(EDQUOT), DR_DISK);
	assert_int_equal(status_for(EIO), DR_DISK);
}

TEST(every_status_has_a_text)
{
	for (dr_status status = DR_OK; status <= DR_MISFIT; status++)
		assert_string_not_equal(dr_status_text(status), "unknown error");
	assert_string_equal(dr_status_text((dr_status)200), "unknown error");
}

TEST(closing_resets_the_descriptor_and_keeps_errno)
{
	int fd = open("/dev/null", O_RDONLY), stale = fd;
	dr_close(&fd);
	assert_true(fd == -1 && fcntl(stale, F_GETFD) == -1);
	errno = ENOSPC;
	dr_close(&stale);
	assert_int_equal(errno, ENOSPC);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_first_failure_stays),
		cmocka_unit_test(a_long_path_keeps_its_end),
		cmocka_unit_test(faults_of_disk_and_memory_are_never_local),
		cmocka_unit_test(every_status_has_a_text),
		cmocka_unit_test(closing_resets_the_descriptor_and_keeps_errno),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
