test('fuzz_remembered',
  executable('fuzz_remembered', 'fuzz_remembered.c', dependencies: [recon, fuzz]),
  args: fuzz_seeds / 'remembered', suite: 'fuzz')
