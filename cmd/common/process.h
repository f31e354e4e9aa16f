/* The state that belongs to the whole process: the heap, standard streams, signals and the
 * clock. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

/* Call first. Keeps a closed standard stream's number from going to another file, and turns
 * SIGPIPE and SIGXFSZ into failing writes. */
void process_prepare(void);

/* From now on SIGINT, SIGTERM and SIGHUP only set the returned flag. */
const atomic_bool *process_catch_signals(void);

uint64_t process_clock_us(void);
