install_subdir('../../docs', strip_directory: true,
  install_dir: get_option('datadir') / 'doc/drecon')

# The rest is written by a program that holds the commands' tables, and so must run here.
if not meson.can_run_host_binaries()
  subdir_done()
endif

generate = executable('generate', 'generate.c', 'page.c', 'shells.c', '../commands.c',
  dependencies: cmd)

for_bash = get_option('datadir') / 'bash-completion/completions'
for_fish = get_option('datadir') / 'fish/vendor_completions.d'
install_symlink('drsync', pointing_to: 'drecon', install_dir: for_bash)
configure_file(input: 'drsync.fish', output: 'drsync.fish', copy: true, install_dir: for_fish)

manual = []
foreach kind, file : {
  'man': ['drecon.1.in', 'drecon.1', get_option('mandir') / 'man1'],
  'program': ['drsync.1.in', 'drsync.1', get_option('mandir') / 'man1'],
  'bash': ['drecon.bash.in', 'drecon', for_bash],
  'zsh': ['drecon.zsh.in', '_drecon', get_option('datadir') / get_option('zsh_completions')],
  'fish': ['drecon.fish.in', 'drecon.fish', for_fish],
}
  manual += custom_target('manual_' + kind, input: file[0], output: file[1],
    command: [generate, kind, '@INPUT@'], capture: true, install: true, install_dir: file[2])
endforeach

if cmocka.found()
  test('manual', python, args: files('tests/manual_test.py'),
    kwargs: end_to_end + {'depends': [drecon, manual]})
endif
