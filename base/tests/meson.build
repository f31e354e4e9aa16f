# A fuzz target is FOLDER/tests/fuzz_NAME.c, which includes base/tests/fuzz.h, and its seeds are
# the files in testdata/fuzz/NAME. `meson test` replays the seeds; `./dev fuzz NAME` looks for more.
fuzz_seeds = meson.project_source_root() / 'testdata/fuzz'
if get_option('libfuzzer')
  fuzz = declare_dependency(compile_args: '-D_GNU_SOURCE', link_args: '-fsanitize=fuzzer')
  add_test_setup('finite', is_default: true, exclude_suites: 'fuzz')
else
  fuzz = declare_dependency(compile_args: '-D_GNU_SOURCE',
    link_whole: static_library('replay', 'replay.c', dependencies: base))
endif

foreach name : ['digest', 'format', 'hash', 'keys', 'memory', 'pool', 'status', 'work_queue']
  test('base_' + name, executable(name + '_test', name + '_test.c', dependencies: [base, cmocka]))
endforeach

test('fuzz_cursor', executable('fuzz_cursor', 'fuzz_cursor.c', dependencies: [base, fuzz]),
  args: fuzz_seeds / 'cursor', suite: 'fuzz')

test('field', executable('field_test', 'field_test.c', dependencies: [base, cmocka]))
