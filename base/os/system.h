/* What POSIX lacks for the machine as a whole: its identity, processors, clocks and randomness. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <time.h>

/* Writes a text that differs between machines, and between boots. False outside Linux. */
bool os_read_boot_id(char *text, size_t capacity);

/* How many processors this process may run on. Less than 1 if unknown. */
long os_count_processors(void);

/* Fills `data` with random bytes, unless that would mean waiting for them. */
bool os_read_random(void *data, size_t bytes);

/* The clock by which the kernel stamps files, which may lag behind the precise time of day. */
clockid_t os_file_clock(void);

/* Initializes `condition`, and returns the clock of its timed waits: the monotonic one if it can.
 */
clockid_t os_condition_init(pthread_cond_t *condition);

/* As strerror(), but safe on threads. The result may or may not lie in `text`. */
const char *os_error_text(int number, char *text, size_t capacity);
