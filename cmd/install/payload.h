/* The statically linked drecon that install-remote copies. */
#pragma once

#include "cmd/files/job.h"

/* Appends the program: this one if it is static, or else the one installed with it. */
DR_MUST_CHECK dr_status payload_load(struct job *job, struct buf *program);
