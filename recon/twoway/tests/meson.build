test('fuzz_two_way', executable('fuzz_two_way', 'fuzz_two_way.c', dependencies: [recon, fuzz]),
  args: fuzz_seeds / 'two_way', suite: 'fuzz')
