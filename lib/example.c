/* Mends a stale copy from one message, whose sender has never seen that copy.
 *
 *     cc example.c $(pkg-config --cflags --libs drecon) && ./a.out */
#include <drecon.h>
#include <stdio.h>
#include <string.h>

enum {
	SIZE = 1000000,
	EDITS = 3,
	SEED = 1,
};

int main(void)
{
	static char original[SIZE + 16];
	for (int length = 0, number = 0; length < SIZE; number++)
		length += sprintf(original + length, "line %d\n", number);

	/* The copy lacks the first byte, and has another wrong. */
	static char copy[SIZE - 1];
	memcpy(copy, original + 1, sizeof(copy));
	copy[SIZE / 2] = '?';

	struct drecon_bytes sketch;
	struct drecon_bytes mended = { 0 };
	drecon_status status = drecon_sketch(original, SIZE, EDITS, 0, SEED, &sketch);
	if (status == DRECON_OK)
		status = drecon_apply(copy, sizeof(copy), sketch.data, sketch.size, &mended);

	int equal = mended.size == SIZE && memcmp(mended.data, original, SIZE) == 0;
	if (equal)
		printf("mended %zu bytes with a sketch of %zu\n", mended.size, sketch.size);
	else
		printf("not mended: %s\n", drecon_status_text(status));
	drecon_bytes_free(&sketch);
	drecon_bytes_free(&mended);
	return !equal;
}
