/* What was read from inherited descriptors, kept for a program that takes this one's place. If that
 * took a list for empty, it could copy or delete the wrong files. */
#pragma once

#include "base/buf.h"
#include "base/vec.h"

struct kept_stream {
	int fd;
	struct buf data;
};

/* A zeroed one has none. */
struct kept_streams {
	VEC(struct kept_stream) all;
};

void streams_free(struct kept_streams *streams);

/* Does nothing unless `name` stands for a descriptor, as "-" and "/dev/fd/63" do. */
DR_MUST_CHECK dr_status streams_keep(struct kept_streams *streams, const char *name,
                                     const struct buf *data);

/* Has each descriptor give its data again, through a pipe that a child fills. */
DR_MUST_CHECK bool streams_replay(const struct kept_streams *streams);
