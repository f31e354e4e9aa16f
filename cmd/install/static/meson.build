# drecon-static, which install-remote copies: the objects of drecon, linked once more.
# Meson would hand a linker the shared libraries that they were compiled for, so the link is our own.
static_flags = ['-static-pie', '-pthread', '-Wl,--gc-sections', '-s']
static_libraries = ['-larchive', '-lnettle', '-lacl', '-llz4', '-llzma', '-lbz2', '-lz', '-lzstd',
  '-lxxhash', '-ljansson', '-lm']

static = get_option('static').require(
  get_option('b_sanitize') == 'none' and not get_option('b_coverage'),
  error_message: 'instrumented code cannot be linked statically')
static = static.require(not portable, error_message: 'the portable build has no static program')
static = static.require(
  static.allowed() and cc.links('int main(void) { return 0; }',
    args: static_flags + static_libraries, name: 'a static program'),
  error_message: 'a static library is missing, of libc and ' + ' '.join(static_libraries))

drecon_static = []
if static.allowed()
  own = static_library('static', '../../main.c', '../../commands.c',
    'accounts.c', 'hashes.c', 'suffixes.c',
    dependencies: [cmd.partial_dependency(compile_args: true, includes: true)])
  layers = []
  foreach layer : ['recon', 'fsscan', 'docex', 'cgk', 'iblt', 'base']
    layers += layer / 'lib' + layer + '.a'
  endforeach

  # The linker warns of the lookups that accounts.c makes safe.
  drecon_static = custom_target(
    input: own,
    output: 'drecon-static',
    depends: drecon,
    command: [find_program('link.sh'), cc.cmd_array(), static_flags, '-o', '@OUTPUT@',
      '-Wl,--whole-archive', '@INPUT@', 'cmd/libcmd.a', '-Wl,--no-whole-archive', layers,
      static_libraries],
    install: true,
    install_dir: get_option('libexecdir') / 'drecon',
    install_mode: 'rwxr-xr-x')
endif

if cmocka.found()
  subdir('tests')
endif
