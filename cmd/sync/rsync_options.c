#include "cmd/sync/rsync_options.h"

#include <string.h>

static const struct {
	const char *spellings;
	const char *advice;
} lacking[] = {
	{ "-R --relative --no-relative --no-R --no-implied-dirs -d --dirs --old-dirs --old-d "
	  "--list-only --ignore-missing-args --delete-missing-args",
	  "push takes one tree as a whole, so use --files-from, or drsync" },
	{ "--debug --stderr -8 --8-bit-output",
	  "see -v, -i, --progress, --stats and --json, or use drsync" },
	{ "--port --address --sockopts", "give such settings to ssh, as in -e 'ssh -p 2222'" },
	{ "--insecure-links --confine-root --munge-links --copy-devices --write-devices --drop-D "
	  "-U --atimes -N --crtimes --super --fake-super --open-noatime --old-args --copy-as -M "
	  "--remote-option "
	  "--password-file --early-input --stop-after --time-limit --stop-at --write-batch "
	  "--only-write-batch --read-batch --iconv --daemon --config",
	  "drsync takes it, or hands the job to rsync" },
};

static bool has_word(const char *words, const char *word)
{
	while (*words) {
		size_t length = strcspn(words, " ");
		if (length == strlen(word) && memcmp(words, word, length) == 0)
			return true;
		words += length + (words[length] == ' ');
	}
	return false;
}

bool rsync_option_refuse(void *context, const char *spelling, struct dr_error *error)
{
	(void)context;
	for (size_t i = 0; i < sizeof(lacking) / sizeof(*lacking); i++) {
		if (has_word(lacking[i].spellings, spelling))
			dr_fail(error, DR_USAGE, NULL, "push and pull lack rsync's %s; %s",
			        spelling, lacking[i].advice);
	}
	return error->status != DR_OK;
}
