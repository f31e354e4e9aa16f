test('fuzz_light', executable('fuzz_light', 'fuzz_light.c', dependencies: [docex, fuzz]),
  args: fuzz_seeds / 'light', suite: 'fuzz')
