test('fuzz_ledger', executable('fuzz_ledger', 'fuzz_ledger.c', dependencies: [recon, fuzz]),
  args: fuzz_seeds / 'ledger', suite: 'fuzz')
