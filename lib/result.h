/* From the inner layers' results to those of the public header. */
#pragma once

#include "base/buf.h"
#include "lib/drecon.h"

drecon_status result_status(dr_status status);

/* Moves `buf` to `result` if all went well, and otherwise frees it and empties `result`. */
drecon_status result_hand_over(dr_status status, struct buf *buf, struct drecon_bytes *result);
