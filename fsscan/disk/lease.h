/* Waits for another program, such as Samba, to give up its lease on a file. An open that does not
 * block asks the holder to let go, and fails with EWOULDBLOCK until it has. */
#pragma once

#include "fsscan/tree/callbacks.h"

/* As openat(), for `flags` with O_NONBLOCK. It waits for a file under a lease, but little longer
 * than the kernel takes to break that; errno is then EWOULDBLOCK. Meanwhile it keeps advancing
 * `callbacks` by nothing. If that fails, errno is ECANCELED and `*stopped` is set to the status. */
int lease_open(int folder_fd, const char *name, int flags,
               const struct progress_callbacks *callbacks, dr_status *stopped);
