/* Status codes, and the error record that carries a cause up to the command line. */
#pragma once

#include <stdbool.h>

#define DR_MUST_CHECK __attribute__((warn_unused_result))

/* Calls `release(&variable)` when the variable leaves its scope. */
#define DR_AUTO(release) __attribute__((cleanup(release)))

/* The numbers travel on the wire. */
typedef enum {
	DR_OK = 0,
	DR_USAGE = 1,        /* the request makes no sense */
	DR_UNUSABLE = 2,     /* a source or destination cannot be used */
	DR_INCOMPATIBLE = 3, /* the far end did not greet us, or shares no protocol version */
	DR_DISK = 4,         /* the disk failed or is full */
	DR_LINK = 5,         /* the link broke */
	DR_MALFORMED = 6,    /* input breaks its format */
	DR_STOPPED = 7,      /* the caller asked to stop */
	DR_NO_MEMORY = 8,
	DR_LIMIT = 9,     /* input is past a stated limit */
	DR_PARTIAL = 10,  /* an entry failed; others are not affected */
	DR_VANISHED = 11, /* an entry disappeared; others are not affected */
	DR_REFUSED = 12,  /* deletion was refused or limited */
	DR_TIMEOUT = 13,
	DR_STALLED = 14, /* a probabilistic step needs more data */
	DR_MISFIT = 15,  /* a sketch, sidecar or delta does not fit what it is applied to */
} dr_status;

/* Both texts may hold any bytes but NUL, and are cut short if they do not fit. */
struct dr_error {
	dr_status status;
	bool remote;     /* it happened at the far end */
	char cause[512]; /* empty if the status says it all */
	char path[1024]; /* empty if no one file is to blame */
};

/* A few words for a status that came without a cause. */
const char *dr_status_text(dr_status status);

/* Records a failure and returns `status`. The first failure in `error` stays. `path` may be NULL.
 */
__attribute__((format(printf, 4, 5))) dr_status dr_fail(struct dr_error *error, dr_status status,
                                                        const char *path, const char *format, ...);

/* Records "`action`: <text of errno>". Lack of memory or of disk space, and disk faults, get
 * their own status in place of `status`. Returns the one recorded. */
dr_status dr_fail_errno(struct dr_error *error, dr_status status, const char *path,
                        const char *action);

/* Whether work can go on with other entries after this status. */
static inline bool dr_status_is_local(dr_status status)
{
	return status == DR_PARTIAL || status == DR_VANISHED;
}

/* For DR_AUTO: frees a pointer variable, or closes a descriptor that is not negative. Both
 * reset the variable and keep errno. */
void dr_free(void *pointer_address);
void dr_close(int *fd);
