/* Strings of any length. */
#pragma once

/* As sprintf(), into a new string for the caller to free. NULL if memory ran out. */
__attribute__((format(printf, 1, 2))) char *str_format(const char *format, ...);
