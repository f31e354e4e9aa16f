#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

#include "base/tests/unit.h"
#include "cmd/sync/link/link.h"

enum {
	MESSAGE_BYTES = 1 << 18 /* more than a pipe holds */
};

struct pipes {
	int up[2], down[2];
};

/* Reads nothing for longer than the timeout, but says that it lives. */
static void *act_busy(void *context)
{
	const struct pipes *pipes = context;
	for (int i = 0; i < 4 && write(pipes->down[1], "", 1) == 1; i++)
		usleep(300000);
	char data[4096];
	while (read(pipes->up[0], data, sizeof(data)) > 0)
		continue;
	return NULL;
}

static void *act_dead(void *context)
{
	return context;
}

static dr_status write_to(void *(*far_end)(void *))
{
	struct pipes pipes;
	assert_int_equal(pipe(pipes.up) | pipe(pipes.down), 0);
	assert_int_equal(fcntl(pipes.up[1], F_SETFL, O_NONBLOCK), 0);
	pthread_t thread;
	assert_int_equal(pthread_create(&thread, NULL, far_end, &pipes), 0);

	static const char message[MESSAGE_BYTES];
	atomic_bool stop = false;
	struct link link = {
		.in.fd = pipes.down[0], .out.fd = pipes.up[1], .timeout_s = 1, .stop = &stop
	};
	struct recon_channel channel = link_channel(&link);
	dr_status status = channel_write_all(&channel, message, sizeof(message));

	close(pipes.up[1]);
	pthread_join(thread, NULL);
	close(pipes.up[0]);
	close(pipes.down[0]);
	close(pipes.down[1]);
	return status;
}

TEST(a_blocked_write_times_out_only_without_signs_of_life)
{
	assert_int_equal(write_to(act_busy), DR_OK);
	assert_int_equal(write_to(act_dead), DR_TIMEOUT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_blocked_write_times_out_only_without_signs_of_life),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
