#include "cmd/commands.h"

/* A command that is not linked in is left out. */
extern const struct command push_command __attribute__((weak));
extern const struct command pull_command __attribute__((weak));
extern const struct command diff_command __attribute__((weak));
extern const struct command distance_command __attribute__((weak));
extern const struct command sketch_command __attribute__((weak));
extern const struct command apply_command __attribute__((weak));
extern const struct command delta_command __attribute__((weak));
extern const struct command patch_command __attribute__((weak));
extern const struct command protect_command __attribute__((weak));
extern const struct command repair_command __attribute__((weak));
extern const struct command encode_command __attribute__((weak));
extern const struct command decode_command __attribute__((weak));
extern const struct command inspect_command __attribute__((weak));
extern const struct command hook_command __attribute__((weak));
extern const struct command install_remote_command __attribute__((weak));
extern const struct command serve_command __attribute__((weak));

const struct command *const *commands_list(void)
{
	const struct command *const all[] = {
		&push_command,
		&pull_command,
		&diff_command,
		&distance_command,
		&sketch_command,
		&apply_command,
		&delta_command,
		&patch_command,
		&protect_command,
		&repair_command,
		&encode_command,
		&decode_command,
		&inspect_command,
		&hook_command,
		&install_remote_command,
		&serve_command,
	};
	static const struct command *linked[sizeof(all) / sizeof(*all) + 1];
	for (size_t i = 0, count = 0; i < sizeof(all) / sizeof(*all); i++)
		if (all[i])
			linked[count++] = all[i];
	return linked;
}
