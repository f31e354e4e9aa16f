#include "cmd/sync/link/link.h"

#include <errno.h>
#include <poll.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/os/process.h"
#include "cmd/common/process.h"

enum {
	/* A signal that comes just before poll(), or goes to another thread, does not end the wait.
	 * This bounds how long it goes unnoticed. */
	LONGEST_POLL_MS = 200
};

/* Waits until `fd` is ready, or else until the deadline, which is DR_TIMEOUT. */
static dr_status await(struct link *link, int fd, short events, uint64_t deadline_us)
{
	struct relay *relay = link->relay;
	while (!atomic_load(link->stop)) {
		uint64_t now_us = process_clock_us();
		uint64_t left_ms = now_us < deadline_us ? (deadline_us - now_us) / 1000 + 1 : 0;
		struct pollfd watched[] = { { .fd = fd, .events = events },
			                    { .fd = relay ? relay->fd : -1, .events = POLLIN } };
		int ready = poll(watched, 2, (int)MIN(left_ms, LONGEST_POLL_MS));
		if (ready < 0 && errno != EINTR)
			return DR_LINK;

		if (relay && watched[1].revents)
			relay_pump(relay);
		else if (relay && ready == 0)
			relay_flush(relay);
		if (watched[0].revents)
			return DR_OK;
		if (!left_ms)
			return DR_TIMEOUT;
	}
	return DR_STOPPED;
}

static dr_status await_pace(struct link *link, const struct pace *pace)
{
	if (!pace->bytes_per_s || pace->free_at_us <= process_clock_us())
		return DR_OK;
	dr_status status = await(link, -1, 0, pace->free_at_us);
	return status == DR_TIMEOUT ? DR_OK : status;
}

/* Follows a read or a write that moved nothing. DR_OK means that it is worth another try. */
static dr_status await_retry(struct link *link, ssize_t result, int fd, short events)
{
	if (result == 0 || (errno != EAGAIN && errno != EINTR))
		return atomic_load(link->stop) ? DR_STOPPED : DR_LINK;
	uint64_t timeout_us = (uint64_t)link->timeout_s * 1000000;
	return await(link, fd, events, timeout_us ? process_clock_us() + timeout_us : UINT64_MAX);
}

static dr_status link_read(void *context, void *data, size_t capacity, size_t *bytes)
{
	struct link *link = context;
	struct link_way *in = &link->in;
	*bytes = 0;
	dr_status status = atomic_load(link->stop) ? DR_STOPPED : await_pace(link, &in->pace);
	while (status == DR_OK) {
		ssize_t moved = read(in->fd, data, pace_portion(&in->pace, capacity));
		if (moved > 0) {
			*bytes = (size_t)moved;
			pace_spend(&in->pace, *bytes, process_clock_us());
			link->heard = true;
			break;
		}
		status = await_retry(link, moved, in->fd, POLLIN);
	}
	return status;
}

static int count_unread_bytes(const struct link *link)
{
	return os_unread_bytes(link->in.fd);
}

/* A far end that is too busy to read still shows signs of life, which pile up unread. */
static dr_status await_room(struct link *link, ssize_t result)
{
	int failure = errno;
	int unread_bytes = link->timeout_s ? count_unread_bytes(link) : 0;
	errno = failure;
	dr_status status = await_retry(link, result, link->out.fd, POLLOUT);
	return status == DR_TIMEOUT && count_unread_bytes(link) > unread_bytes ? DR_OK : status;
}

/* After a failed write, we listen for the far end's last words. It must not wait for ours. */
static void hang_up(struct link_way *out)
{
	(void)shutdown(out->fd, SHUT_WR); /* a socket may have other descriptors */
	dr_close(&out->fd);
}

/* After a stop, what fits without waiting is still written, so that the far end can learn why. */
static dr_status link_write(void *context, const void *data, size_t size, size_t *bytes)
{
	struct link *link = context;
	struct link_way *out = &link->out;
	*bytes = 0;
	dr_status status = await_pace(link, &out->pace);
	while (status == DR_OK) {
		ssize_t moved = write(out->fd, data, pace_portion(&out->pace, size));
		if (moved > 0) {
			*bytes = (size_t)moved;
			pace_spend(&out->pace, *bytes, process_clock_us());
			break;
		}
		status = await_room(link, moved);
		if (status == DR_LINK)
			hang_up(out);
	}
	return status;
}

/* The descriptor to watch: none while the rate limit holds the way back, and `*most_ms` then ends
 * the wait when that is over. */
static int watch_way(const struct link_way *way, bool is_wanted, unsigned *most_ms)
{
	uint64_t now_us = is_wanted && way->pace.bytes_per_s ? process_clock_us() : UINT64_MAX;
	if (way->pace.free_at_us <= now_us)
		return is_wanted ? way->fd : -1;
	*most_ms = (unsigned)MIN(*most_ms, (way->pace.free_at_us - now_us) / 1000 + 1);
	return -1;
}

static dr_status link_poll(void *context, struct channel_poll *wait)
{
	struct link *link = context;
	struct relay *relay = link->relay;
	unsigned most_ms = wait->most_ms;
	struct pollfd watched[] = {
		{ .fd = watch_way(&link->in, wait->wants_input, &most_ms), .events = POLLIN },
		{ .fd = watch_way(&link->out, wait->wants_output, &most_ms), .events = POLLOUT },
		{ .fd = relay ? relay->fd : -1, .events = POLLIN },
		{ .fd = wait->wake_fd, .events = POLLIN },
	};
	if (atomic_load(link->stop))
		return DR_STOPPED;
	if (poll(watched, sizeof(watched) / sizeof(*watched), (int)most_ms) < 0 && errno != EINTR)
		return DR_LINK;
	if (relay && watched[2].revents)
		relay_pump(relay);
	wait->can_read = watched[0].revents;
	wait->can_write = watched[1].revents;
	return DR_OK;
}

static void link_set_timeout(void *context, unsigned timeout_s)
{
	struct link *link = context;
	link->timeout_s = timeout_s;
}

struct recon_channel link_channel(struct link *link)
{
	return (struct recon_channel){ link, link_read, link_write, link_poll, link_set_timeout };
}

bool link_is_quiet(const struct link *link)
{
	struct pollfd in = { .fd = link->in.fd, .events = POLLIN };
	return poll(&in, 1, 0) <= 0;
}

bool link_is_up(const struct link *link)
{
	return link->heard || !link_is_quiet(link);
}
