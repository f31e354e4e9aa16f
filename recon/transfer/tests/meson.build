test('fuzz_samples', executable('fuzz_samples', 'fuzz_samples.c', dependencies: [recon, fuzz]),
  args: fuzz_seeds / 'samples', suite: 'fuzz')
test('coder', executable('coder_test', 'coder_test.c', dependencies: [recon, cmocka]))
