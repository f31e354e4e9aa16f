# This must come before the first target, so that libFuzzer sees the branches of all of them.
if get_option('libfuzzer')
  add_project_arguments('-fsanitize=fuzzer-no-link', language: 'c')
  add_project_link_arguments('-fsanitize=fuzzer-no-link', language: 'c')
endif

base_args = []
if cc.has_function('XXH3_128bits_dispatch', dependencies: xxhash) and cc.has_header('xxh_x86dispatch.h')
  base_args += '-DHAVE_XXH_DISPATCH'
endif

subdir('os')

base = declare_dependency(
  include_directories: top,
  dependencies: [nettle, threads, xxhash],
  link_with: static_library('base',
    'arena.c', 'bits.c', 'buf.c', 'cursor.c', 'digest.c', 'field.c', 'hash.c', 'keys.c', 'pool.c',
    'status.c', 'str.c', 'vec.c', 'work_queue.c',
    link_whole: os,
    c_args: base_args,
    include_directories: top,
    dependencies: [nettle, threads, xxhash]))

if cmocka.found()
  subdir('tests')
  subdir('os/tests')
endif
