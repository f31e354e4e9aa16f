#include "cmd/sync/link/relay.h"

#include <errno.h>
#include <unistd.h>

#include "base/status.h"

enum {
	PIPE_BYTES = 1 << 16
};

const char *relay_take_held(struct relay *relay)
{
	relay->held[relay->held_bytes] = '\0';
	relay->held_bytes = 0;
	relay->held_is_whole = false;
	return relay->held;
}

void relay_flush(struct relay *relay)
{
	if (relay->held_bytes)
		console_say(relay->console, relay->speaker, relay_take_held(relay));
}

static void take_byte(struct relay *relay, char byte)
{
	if (byte == '\n' || byte == '\r' || byte == '\0') {
		relay->held_is_whole = relay->held_bytes > 0;
		return;
	}
	if (relay->held_is_whole || relay->held_bytes == sizeof(relay->held) - 1)
		relay_flush(relay);
	relay->held[relay->held_bytes++] = byte;
}

void relay_pump(struct relay *relay)
{
	if (relay->fd < 0)
		return;

	char text[PIPE_BYTES];
	ssize_t bytes = read(relay->fd, text, sizeof(text));
	if (bytes == 0 || (bytes < 0 && errno != EAGAIN && errno != EINTR))
		dr_close(&relay->fd);
	for (ssize_t i = 0; i < bytes && !relay->muted; i++)
		take_byte(relay, text[i]);
}
