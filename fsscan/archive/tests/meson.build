test('archive', find_program('python3'), timeout: 120,
  args: [files('archive_test.py'), executable('list_archive', 'list_archive.c', dependencies: fsscan)])

test('fuzz_archive', executable('fuzz_archive', 'fuzz_archive.c', dependencies: [fsscan, fuzz]),
  args: fuzz_seeds / 'archive', suite: 'fuzz')
