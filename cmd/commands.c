#include "cmd/commands.h"

extern const struct command push_command, pull_command, sync_command, rsync_command, diff_command,
	distance_command, sketch_command, apply_command, delta_command, patch_command,
	protect_command, repair_command, encode_command, decode_command, inspect_command,
	hook_command, cache_command, install_remote_command, serve_command;

const struct command *const all_commands[] = {
	&push_command,   &pull_command,           &sync_command,    &rsync_command,
	&diff_command,   &distance_command,       &sketch_command,  &apply_command,
	&delta_command,  &patch_command,          &protect_command, &repair_command,
	&encode_command, &decode_command,         &inspect_command, &hook_command,
	&cache_command,  &install_remote_command, &serve_command,   NULL,
};
