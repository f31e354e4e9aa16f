/* Gathers what recon needs to know about this machine and this user. */
#pragma once

#include <limits.h>

#include "recon/common/host.h"

/* It points into itself, so it must not be copied. */
struct host {
	struct recon_host recon;
	char cache_folder[PATH_MAX], state_folder[PATH_MAX];
};

/* Fills in all but the channel, the server's limits and the client's callbacks. Also raises the
 * limit on descriptors, of which recon holds one for each level of a tree and each thread. */
void host_init(struct host *host, const atomic_bool *stop);

/* Where scratch files go: $TMPDIR, or else a folder that is on a disk. */
const char *host_temp_folder(void);

uint64_t host_random_seed(void);

/* Whether this variable of the environment is set, and not to "", "0", "no", "false" or "off". */
bool host_has_switch(const char *name);
