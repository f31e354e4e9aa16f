install_subdir('../../docs', strip_directory: true,
  install_dir: get_option('datadir') / 'doc/drecon')

# The rest is written by a program that holds the commands' tables, and so must run here.
if not meson.can_run_host_binaries()
  subdir_done()
endif

generate = executable('generate', 'generate.c', 'page.c', 'shells.c', '../commands.c',
  dependencies: cmd)

manual = []
foreach kind, file : {
  'man': ['drecon.1.in', 'drecon.1', get_option('mandir') / 'man1'],
  'bash': ['drecon.bash.in', 'drecon', get_option('datadir') / 'bash-completion/completions'],
  'zsh': ['drecon.zsh.in', '_drecon', get_option('datadir') / get_option('zsh_completions')],
  'fish': ['drecon.fish.in', 'drecon.fish', get_option('datadir') / 'fish/vendor_completions.d'],
}
  manual += custom_target('manual_' + kind, input: file[0], output: file[1],
    command: [generate, kind, '@INPUT@'], capture: true, install: true, install_dir: file[2])
endforeach

if cmocka.found()
  test('manual', python, args: files('tests/manual_test.py'),
    kwargs: end_to_end + {'depends': [drecon, manual]})
endif
