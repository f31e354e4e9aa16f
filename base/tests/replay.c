/* Stands in for libFuzzer: runs a fuzz target once on each file in the files and folders named. */
#include <fts.h>
#include <sys/stat.h>

#include "base/status.h"
#include "base/tests/fuzz.h"

/* The copy has the input's exact size, so that a sanitizer sees any read past its end. */
static void replay(const char *path, size_t bytes)
{
	(void)fprintf(stderr, "%s\n", path);
	DR_AUTO(dr_free) uint8_t *data = malloc(bytes ? bytes : 1);
	FILE *file = fopen(path, "rb");
	REQUIRE(data && file);
	REQUIRE(fread(data, 1, bytes, file) == bytes);
	REQUIRE(fclose(file) == 0);
	LLVMFuzzerTestOneInput(data, bytes);
}

int main(int argc, char **argv)
{
	REQUIRE(argc > 1);
	FTS *walk = fts_open(argv + 1, FTS_LOGICAL, NULL);
	REQUIRE(walk);

	size_t input_count = 0;
	for (const FTSENT *entry = fts_read(walk); entry; entry = fts_read(walk)) {
		if (entry->fts_info == FTS_D || entry->fts_info == FTS_DP)
			continue;
		if (entry->fts_info != FTS_F) {
			(void)fprintf(stderr, "%s is not a readable file\n", entry->fts_path);
			abort();
		}
		replay(entry->fts_path, (size_t)entry->fts_statp->st_size);
		input_count++;
	}
	REQUIRE(fts_close(walk) == 0);
	REQUIRE(input_count > 0);
	return 0;
}
