/* What every fuzz target defines. libFuzzer calls it, or replay.c does. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/tests/require.h"

/* Returns 0. A fault is a crash, a sanitizer's report or a failed REQUIRE. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
