# Each group of commands adds its sources.
cmd_sources = []
foreach group : ['common', 'sync', 'rsync', 'compare', 'files', 'sketch', 'delta', 'codes', 'git',
    'cache', 'install']
  subdir(group)
endforeach

# All but main(), so that tests and fuzz targets can link with it.
cmd_args = ['-DDRECON_VERSION="@0@"'.format(meson.project_version())]
cmd = declare_dependency(
  dependencies: [recon, jansson],
  compile_args: cmd_args,
  link_whole: static_library('cmd', cmd_sources, c_args: cmd_args, dependencies: [recon, jansson]))

drecon = executable('drecon', 'commands.c', 'main.c', dependencies: cmd, install: true,
  install_tag: 'bin')
# The program tells by its name which command line it is given.
drsync = custom_target('drsync', output: 'drsync', command: ['ln', '-sf', 'drecon', '@OUTPUT@'],
  depends: drecon, build_by_default: true)
install_symlink('drsync', pointing_to: 'drecon', install_dir: get_option('bindir'),
  install_tag: 'bin')
git_helper = executable('git-remote-drecon', 'commands.c', 'git/helper.c', dependencies: cmd,
  install: true, install_tag: 'bin')

if cmocka.found()
  subdir('tests')
  foreach group : ['common', 'sync', 'rsync', 'compare', 'sketch', 'delta', 'codes', 'git']
    subdir(group / 'tests')
  endforeach
endif
