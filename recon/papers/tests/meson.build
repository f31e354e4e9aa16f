test('cascade_cgk', executable('cascade_cgk_test', 'cascade_test.c', '../../sketch/tests/sets.c',
  ims_strings, dependencies: [recon, cmocka]))

test('paper_methods', executable('paper_methods_test', 'methods_test.c',
  dependencies: [recon, cgk_trials, cmocka]))
