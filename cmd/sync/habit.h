/* Catches a habit from rsync, to which `photos backup` means backup/photos. */
#pragma once

#include "cmd/sync/sync_options.h"

/* The folder that rsync would fill within the destination, or NULL if it would fill that itself. */
const char *habit_source_name(const struct sync_options *options);

/* A host's `confirm_mixup`, whose context is a report. Says what is about to happen, and on a
 * terminal, asks. */
DR_MUST_CHECK dr_status habit_confirm(void *context, const struct progress_callbacks *callbacks,
                                      struct dr_error *error);
