test('fuzz_cache', executable('fuzz_cache', 'fuzz_cache.c', dependencies: [fsscan, fuzz]),
  args: fuzz_seeds / 'cache', suite: 'fuzz')
