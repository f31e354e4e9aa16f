/* Changes of mode, as rsync's --chmod spells them: "D755,F644" or "ug+w,Fo-w,+X". */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* An item that names no class leaves the bits of `umask` alone. False if `text` is ill-formed,
 * whatever the other arguments. */
bool chmod_apply(const char *text, bool is_folder, uint32_t umask, uint32_t *mode);
