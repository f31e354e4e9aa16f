/* Document exchange in one message that lines blocks up by the CGK embedding, and finishes with IMS
 * (after Belazzougui and Zhang; Theorem 2.2 in Mitzenmacher and Morgan).
 *
 * Both sides cut their embeddings into blocks of equally many steps. The walks fall back into step
 * soon after an edit, so most blocks hold the same bytes on both sides, however far the edits have
 * shifted them. Reed-Solomon syndromes of the blocks' hashes show which do not. One IMS sketch,
 * with levels only up to a block's size, then rebuilds those from the receiver's unmatched blocks.
 */
#pragma once

#include "docex/ims/subroutine.h"

/* For plain edit distance, and strings of up to 4 GiB. Within the budget it fails in a few runs of
 * a hundred, when the walks stay apart for too long. */
extern const struct subroutine lined_up_subroutine;
