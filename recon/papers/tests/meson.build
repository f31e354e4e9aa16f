test('cascade_cgk', executable('cascade_cgk_test', 'cascade_test.c', '../../sketch/tests/sets.c',
  ims_strings, dependencies: [recon, cmocka]))
