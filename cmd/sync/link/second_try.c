#include "cmd/sync/link/second_try.h"

#include <string.h>

#include "cmd/sync/link/diagnosis.h"

enum {
	/* Far more than the buffers on the way take before a shell's failure is felt. */
	MOST_REPEATED_BYTES = 16 << 20
};

void second_try_free(struct second_try *second)
{
	words_free(&second->command);
	buf_free(&second->written);
	*second = (struct second_try){ .far = second->far };
}

static bool is_left(const struct second_try *second)
{
	return second->command.list.count > 0;
}

/* Follows a broken link. Returns whether a new far end stands in its place. */
static bool start_again(struct second_try *second)
{
	struct far_end *far = second->far;
	return is_left(second) && !second->written.failed && far_end_await_exit(far) &&
	       diagnose_is_not_found(far) && far_end_restart(far, second->command.list.items);
}

static dr_status repeat(struct second_try *second)
{
	struct recon_channel link = link_channel(&second->far->link);
	dr_status status = channel_write_all(&link, second->written.data, second->written.size);
	second_try_free(second);
	return status;
}

static dr_status second_try_read(void *context, void *data, size_t capacity, size_t *bytes)
{
	struct second_try *second = context;
	struct recon_channel link = link_channel(&second->far->link);
	dr_status status = link.read(link.context, data, capacity, bytes);
	if (status == DR_LINK && start_again(second)) {
		status = repeat(second);
		if (status == DR_OK || status == DR_LINK)
			status = link.read(link.context, data, capacity, bytes);
	}

	/* A greeting starts with a NUL, and no banner has one. */
	if (is_left(second) && (status != DR_OK || memchr(data, '\0', *bytes)))
		second_try_free(second);
	return status;
}

static dr_status second_try_write(void *context, const void *data, size_t size, size_t *bytes)
{
	struct second_try *second = context;
	if (second->written.size > MOST_REPEATED_BYTES)
		second_try_free(second);
	struct recon_channel link = link_channel(&second->far->link);
	dr_status status = link.write(link.context, data, size, bytes);
	if (status == DR_LINK && start_again(second)) {
		status = repeat(second);
		if (status == DR_OK)
			status = link.write(link.context, data, size, bytes);
	}
	if (is_left(second))
		buf_put(&second->written, data, *bytes);
	return status;
}

static dr_status second_try_poll(void *context, struct channel_poll *wait)
{
	struct recon_channel link = link_channel(&((struct second_try *)context)->far->link);
	return link.poll(link.context, wait);
}

struct recon_channel second_try_channel(struct second_try *second)
{
	return (struct recon_channel){ .context = second,
		                       .read = second_try_read,
		                       .write = second_try_write,
		                       .poll = second_try_poll };
}
