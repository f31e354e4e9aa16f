test('cascade_cgk', executable('cascade_cgk_test', 'cascade_test.c', '../../sketch/tests/sets.c',
  ims_strings, dependencies: [recon, cmocka]))

test('paper_repair', executable('paper_repair_test', 'repair_test.c',
  dependencies: [recon, cgk_trials, cmocka]))

test('fuzz_papers', executable('fuzz_papers', 'fuzz_papers.c', dependencies: [recon, fuzz]),
  args: fuzz_seeds / 'papers', suite: 'fuzz')
