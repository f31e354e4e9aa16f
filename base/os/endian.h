/* The part of <endian.h> that is used here. That header came only with POSIX.1-2024. */
#pragma once

#include <stdint.h>
#include <sys/types.h> /* some C libraries define the macros here */

#ifndef htole64
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define htole32(value) ((uint32_t)(value))
#define htole64(value) ((uint64_t)(value))
#else
#define htole32(value) __builtin_bswap32(value)
#define htole64(value) __builtin_bswap64(value)
#endif
#define le64toh(value) htole64(value)
#endif
