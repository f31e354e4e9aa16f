/* Sketches as methods of a push or a pull: each is tried with ever larger budgets. */
#pragma once

#include "recon/session/method.h"

extern const struct method ims_method, cascade_method;
