/* What the environment says about --remember. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/status.h"

#define REMEMBER_VARIABLE "DRECON_REMEMBER"
#define REMEMBER_LIMIT_VARIABLE "DRECON_REMEMBER_LIMIT"

bool remembering_is_default(void);
/* The most bytes that are kept. A setting that is no size is recorded in `error`. */
uint64_t remembering_limit(struct dr_error *error);
