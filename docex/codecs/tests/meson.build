test('fuzz_deflate', executable('fuzz_deflate', 'fuzz_deflate.c', dependencies: [docex, fuzz]),
  args: fuzz_seeds / 'deflate', suite: 'fuzz')
