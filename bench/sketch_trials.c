/* Counts how often a method fails within its budget: sketch_trials METHOD TRIALS MOST_EDITS.
 * A wrong result aborts. */
#include <stdio.h>
#include <stdlib.h>

#include "recon/sketch/tests/sets.h"

int main(int count, char **words)
{
	if (count != 4 || !sketch_method_named(words[1])) {
		(void)fprintf(stderr, "usage: %s METHOD TRIALS MOST_EDITS\n", words[0]);
		return 2;
	}
	unsigned trials = (unsigned)strtoul(words[2], NULL, 10);
	unsigned failures = set_count_failures(words[1], trials, strtoul(words[3], NULL, 10));
	printf("%s: %u of %u trials failed, and none was wrong\n", words[1], failures, trials);
	return 0;
}
