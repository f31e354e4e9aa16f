/* The static libxxhash lacks the run-time choice of a vector unit that the shared one has.
 * These give the same values, with the unit that every CPU of the architecture has. */
#include <xxhash.h>

#if __has_include(<xxh_x86dispatch.h>)
#define XXH_DISPATCH_DISABLE_REPLACE
#include <xxh_x86dispatch.h>

XXH128_hash_t XXH3_128bits_dispatch(const void *input, size_t len)
{
	return XXH3_128bits(input, len);
}

XXH_errorcode XXH3_128bits_update_dispatch(XXH3_state_t *state, const void *input, size_t len)
{
	return XXH3_128bits_update(state, input, len);
}

XXH64_hash_t XXH3_64bits_withSeed_dispatch(const void *input, size_t len, XXH64_hash_t seed)
{
	return XXH3_64bits_withSeed(input, len, seed);
}
#endif
