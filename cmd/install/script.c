#include "cmd/install/script.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/os/memory.h"
#include "base/str.h"
#include "cmd/sync/link/second_try.h"

#define ANSWER_MARK "drecon-install-remote says "

/* The login shell may be csh or fish. All hand a text in single quotes to sh unchanged, as long as
 * it has no single quote, backslash, exclamation mark or newline. */
#define SCRIPT                                                                                     \
	"sh -c '"                                                                                  \
	"answer() { echo " ANSWER_MARK "\"$1\" \"$2\"; exit; }; "                                  \
	"system=$(uname -sm); "                                                                    \
	"[ \"$system\" = \"%s\" ] || answer foreign \"$system\"; "                                 \
	"program=" SECOND_TRY_DRECON "; folder=${program%%/*}; new=$folder/.drecon.$$; "           \
	"tidy() { rm -f \"$new\"; }; trap tidy EXIT; trap exit HUP INT PIPE TERM; "                \
	"umask 022; "                                                                              \
	"[ -d \"$program\" ] && answer unwritable; "                                               \
	"mkdir -p \"$folder\" && cat >\"$new\" && chmod 755 \"$new\" || answer unwritable; "       \
	"set -- $(cksum <\"$new\"); "                                                              \
	"[ \"$1 $2\" = \"%" PRIu32 " %zu\" ] || answer damaged; "                                  \
	"\"$new\" --version >/dev/null || answer unrunnable; "                                     \
	"sync \"$new\" 2>/dev/null; "                                                              \
	"mv -f \"$new\" \"$program\" || answer unwritable; "                                       \
	"answer installed \"$(command -v drecon)\""                                                \
	"'"

static uint32_t crc_add(uint32_t crc, uint8_t byte)
{
	crc ^= (uint32_t)byte << 24;
	for (int bit = 0; bit < 8; bit++)
		crc = crc << 1 ^ (crc >> 31) * UINT32_C(0x04c11db7);
	return crc;
}

/* That of cksum, the one checksum that POSIX promises on the host. */
static uint32_t posix_checksum(const struct buf *data)
{
	uint32_t crc = 0;
	for (size_t i = 0; i < data->size; i++)
		crc = crc_add(crc, data->data[i]);
	for (size_t size = data->size; size; size >>= 8)
		crc = crc_add(crc, (uint8_t)size);
	return ~crc;
}

char *script_for(const struct buf *program, const char *system)
{
	return str_format(SCRIPT, system, posix_checksum(program), program->size);
}

struct script_answer script_read_answer(const struct buf *output)
{
	static const char *const openings[SCRIPT_VERDICT_COUNT] = {
		[SCRIPT_INSTALLED] = ANSWER_MARK "installed ",
		[SCRIPT_FOREIGN] = ANSWER_MARK "foreign ",
		[SCRIPT_UNWRITABLE] = ANSWER_MARK "unwritable ",
		[SCRIPT_DAMAGED] = ANSWER_MARK "damaged ",
		[SCRIPT_UNRUNNABLE] = ANSWER_MARK "unrunnable ",
	};
	struct script_answer answer = { SCRIPT_SILENT, "" };
	for (int verdict = SCRIPT_INSTALLED; output->size && verdict < SCRIPT_VERDICT_COUNT;
	     verdict++) {
		size_t length = strlen(openings[verdict]);
		const uint8_t *line =
			os_find_bytes(output->data, output->size, openings[verdict], length);
		const uint8_t *end =
			line ? memchr(line, '\n', output->size - (size_t)(line - output->data))
			     : NULL;
		if (!end)
			continue;
		answer.verdict = (enum script_verdict)verdict;
		(void)snprintf(answer.detail, sizeof(answer.detail), "%.*s",
		               (int)(end - line - (ptrdiff_t)length), (const char *)line + length);
	}
	return answer;
}
