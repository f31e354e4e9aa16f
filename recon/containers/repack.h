/* Puts a file together again from its text: the reverse of unpack.h. The maker of a recipe does the
 * same, and so writes it in just the order in which it will be read. Frozen. */
#pragma once

#include "recon/containers/recipe.h"

struct repacking {
	const struct text *text;
	uint64_t outline_bytes;
	struct recipe_terms recipe;
	uint64_t most_bytes; /* that were decompressed in unpacking, and the size of the file */
	struct sink out;
	struct alignment *file_alignment; /* gets that of the new file with the old; may be NULL */
};

/* Ends the recipe too. DR_MALFORMED if that or the text makes no sense, and DR_MISFIT if a library
 * refuses its settings. The caller checks the result. */
DR_MUST_CHECK dr_status repack(const struct repacking *repacking);
