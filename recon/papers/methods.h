/* The papers' protocols, as methods that a push or a pull can run. */
#pragma once

#include "recon/sketch/trees/doubling.h"

extern const struct method cgk_method, search_method;
