test('fuzz_delta_file', executable('fuzz_delta_file', 'fuzz_delta_file.c', dependencies: [recon, fuzz]),
  args: fuzz_seeds / 'delta_file', suite: 'fuzz')
