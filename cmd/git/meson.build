cmd_sources += files('hook.c', 'hook_install.c', 'hook_run.c', 'hook_script.c', 'target.c')
