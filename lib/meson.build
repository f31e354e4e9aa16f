exports = '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map'
libdrecon = shared_library('drecon', 'result.c', 'sets.c', 'sketches.c', 'strings.c',
  dependencies: recon,
  link_args: host_machine.system() == 'darwin' ? [] : exports,
  link_depends: 'exports.map',
  version: meson.project_version(),
  soversion: 0,
  install: true)
install_headers('drecon.h')
install_data('example.c', install_dir: get_option('datadir') / 'doc/drecon/examples')

# Given as text, so that users are not asked for the libraries behind it.
import('pkgconfig').generate(
  name: 'drecon',
  description: 'Set reconciliation, one-way sketches and deltas',
  libraries: ['-L${libdir}', '-ldrecon'])

if cmocka.found()
  subdir('tests')
endif
