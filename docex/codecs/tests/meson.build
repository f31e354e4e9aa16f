test('fuzz_gzip', executable('fuzz_gzip', 'fuzz_gzip.c', dependencies: [docex, fuzz]),
  args: fuzz_seeds / 'gzip', suite: 'fuzz')
