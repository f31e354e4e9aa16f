/* Looks for a file and edits that break the guarantee. The input is a byte for the method, a byte
 * for the budget, four bytes for each edit, and the file. */
#include "base/tests/fuzz.h"
#include "recon/codes/tests/subject.h"

enum {
	MOST_EDITS = 12,
	MOST_DELETIONS = 4, /* more make the multilayer search too slow to fuzz */
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct cursor in = cursor_over(data, size);
	unsigned choice = cursor_byte(&in) % (PROTECTION_METHODS + 2);
	bool deletes_only = choice == PROTECTION_MULTILAYER;
	size_t budget = 1 + cursor_byte(&in) % (deletes_only ? MOST_DELETIONS : MOST_EDITS);
	const uint8_t *edits = cursor_take(&in, 4 * budget);
	if (!edits)
		return 0;

	DR_AUTO(subject_free) struct subject subject = { 0 };
	subject.protection =
		(struct protection){ choice % PROTECTION_METHODS, choice >= PROTECTION_METHODS,
		                     .edit_budget = budget };
	buf_put(&subject.original, in.next, in.left);
	dr_status status = subject_make(&subject);
	if (status == DR_LIMIT && choice == PROTECTION_TWO_STAGE)
		return 0;
	REQUIRE(status == DR_OK);

	DR_AUTO(buf_free) struct buf copy = { 0 };
	buf_put(&copy, subject_exposed(&subject).data, subject_exposed(&subject).size);
	for (const uint8_t *edit = edits; edit < edits + 4 * budget; edit += 4)
		damage_edit(&copy, deletes_only ? DAMAGE_DELETE : edit[0] % DAMAGE_MIXED,
		            (edit[1] | edit[2] << 8) % (copy.size + 1), edit[3]);
	REQUIRE(subject_mend(&subject, bytes_of(&copy)) == DR_OK);
	return 0;
}
