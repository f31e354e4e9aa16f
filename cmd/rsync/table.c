#include "cmd/rsync/table.h"

#include "cmd/rsync/options.h"

/* clang-format off */
const struct arg_option rsync_option_table[] = {
	{ .help = "Paths" },
	{ "archive", 'a', NULL, "the same as -rlptgoD", ARCHIVE, 0 },
	{ "recursive", 'r', NULL, "descend into folders", NAMING, NAMING_RECURSIVE },
	{ "dirs", 'd', NULL, "copy folders without descending", NAMING, NAMING_FOLDERS },
	{ "relative", 'R', NULL, "keep each source's whole path, or what follows /./",
	  NAMING, NAMING_RELATIVE },
	{ "no-implied-dirs", 0, NULL, "do not copy the folders on the way, only make them",
	  ALTER, ALTER_BARE_WAYS },
	{ "implied-dirs", 0, NULL, ARG_UNLISTED, NOT_ALTER, ALTER_BARE_WAYS },
	{ "i-d", 0, NULL, ARG_UNLISTED, NOT_ALTER, ALTER_BARE_WAYS },
	{ "mkpath", 0, NULL, "make the folders above the destination", MANNER, MANNER_MAKE_PATH },
	{ "ignore-missing-args", 0, NULL, "pass over sources that do not exist",
	  NAMING, NAMING_MAY_LACK },
	{ "list-only", 0, NULL, "list the sources, and copy nothing", COUNT, COUNT_LIST_ONLY },

	{ .help = "Deleting and replacing" },
	{ "dry-run", 'n', NULL, "change nothing", REQUEST, RECON_DRY_RUN },
	DELETING_OPTIONS,
	{ "force", 0, NULL, "let a file replace a folder that is not empty",
	  MANNER, MANNER_REPLACE_FOLDERS },

	{ .help = "Selecting" },
	SKIPPING_OPTIONS,

	{ .help = "Comparing" },
	{ "checksum", 'c', NULL, "compare contents, not size and time", REQUEST, RECON_NO_CACHE },
	COMPARING_OPTIONS,

	{ .help = "Keeping" },
	BASIC_KEEPING_OPTIONS,
	KEEPING_OPTIONS,
	SYMLINK_OPTIONS,
	{ "insecure-links", 0, NULL, "trust other users' symlinks, and with -K outward ones",
	  MANNER, MANNER_INSECURE_LINKS },

	{ .help = "Writing" },
	WRITING_OPTIONS,
	{ "sparse", 'S', NULL, "turn runs of zeros into holes", ALTER, ALTER_SPARSE },
	{ "partial", 0, NULL, "resume files that were cut short; always in effect",
	  COUNT, COUNT_PARTIAL },

	{ .help = "Running" },
	REACHING_OPTIONS,
	REMEMBER_OPTION,

	{ .help = "Output" },
	{ "verbose", 'v', NULL, "list the changes, and sum up", COUNT, COUNT_VERBOSE },
	{ "itemize-changes", 'i', NULL, "say what changes; twice, list the rest too",
	  COUNT, COUNT_ITEMISE },
	LOGGING_OPTIONS,
	{ "info", 0, "FLAGS", "set what is told, as in name0,progress2,stats2", INFO, 0 },
	{ "progress", 0, NULL, "show each file's progress", PROGRESS, 0 },
	{ NULL, 'P', NULL, "the same as --partial --progress", PROGRESS, 1 },
	{ "stats", 0, NULL, "print what was done and what it cost", OUTPUT, OUTPUT_STATS },
	{ "human-readable", 'h', NULL, "print sizes in K, M and G", COUNT, COUNT_READABLE },
	{ "8-bit-output", '8', NULL, "do not escape bytes that are not ASCII",
	  COUNT, COUNT_RAW_BYTES },
	{ "quiet", 'q', NULL, "print only errors", OUTPUT, OUTPUT_QUIET },
	{ "version", 'V', NULL, "say what this program is", COUNT, COUNT_VERSION },
	{ "help", 0, NULL, "print this help; so does -h alone", OUTPUT, OUTPUT_HELP },

	TUNING_OPTIONS,
	TUNING_ROW("protocol", 0, "N"), TUNING_ROW("debug", 0, "FLAGS"),
	{ "inc-recursive", 0, NULL, ARG_UNLISTED, COUNT, COUNT_INCREMENTAL },
	{ "i-r", 0, NULL, ARG_UNLISTED, COUNT, COUNT_INCREMENTAL },
	{ "stderr", 0, "MODE", ARG_UNLISTED, STDERR, 0 },
	/* Only a daemon's address gives these a meaning, and that goes to rsync. */
	TUNING_ROW("port", 0, "PORT"), TUNING_ROW("address", 0, "ADDRESS"),
	TUNING_ROW("sockopts", 0, "OPTIONS"), TUNING_ROW("password-file", 0, "FILE"),
	TUNING_ROW("early-input", 0, "FILE"),

#define FOREIGN_ROW(name, letter, value) { name, letter, value, ARG_UNLISTED, FOREIGN, 0 }
	FOREIGN_ROW("atimes", 'U', NULL), FOREIGN_ROW("crtimes", 'N', NULL),
	FOREIGN_ROW("open-noatime", 0, NULL),
	FOREIGN_ROW("super", 0, NULL), FOREIGN_ROW("fake-super", 0, NULL),
	FOREIGN_ROW("copy-as", 0, "USER"), FOREIGN_ROW("confine-root", 0, "DIR"),
	FOREIGN_ROW("munge-links", 0, NULL), FOREIGN_ROW("drop-D", 0, NULL),
	FOREIGN_ROW("copy-devices", 0, NULL), FOREIGN_ROW("write-devices", 0, NULL),
	FOREIGN_ROW("delete-missing-args", 0, NULL), FOREIGN_ROW("iconv", 0, "CHARSETS"),
	FOREIGN_ROW("old-args", 0, NULL), FOREIGN_ROW("old-dirs", 0, NULL),
	FOREIGN_ROW("old-d", 0, NULL), FOREIGN_ROW("remove-sent-files", 0, NULL),
	FOREIGN_ROW("remote-option", 'M', "OPTION"), FOREIGN_ROW("msgs2stderr", 0, NULL),
	FOREIGN_ROW("stop-after", 0, "MINUTES"), FOREIGN_ROW("time-limit", 0, "MINUTES"),
	FOREIGN_ROW("stop-at", 0, "TIME"), FOREIGN_ROW("write-batch", 0, "FILE"),
	FOREIGN_ROW("only-write-batch", 0, "FILE"), FOREIGN_ROW("read-batch", 0, "FILE"),
	FOREIGN_ROW("daemon", 0, NULL), FOREIGN_ROW("config", 0, "FILE"),
	FOREIGN_ROW("dparam", 0, "SETTING"), FOREIGN_ROW("detach", 0, NULL),
	FOREIGN_ROW("server", 0, NULL), FOREIGN_ROW("sender", 0, NULL),
	{ 0 },
};
/* clang-format on */
