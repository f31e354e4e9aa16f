descent_rig = files('rebuild.c', '../../ims/tests/strings.c')
test('descent', executable('descent_test', 'descent_test.c', descent_rig,
  dependencies: [docex, cmocka]), timeout: 120)
test('syndromes', executable('syndromes_test', 'syndromes_test.c', descent_rig,
  dependencies: [docex, cmocka]), timeout: 120)
test('fuzz_descent', executable('fuzz_descent', 'fuzz_descent.c', descent_rig,
  dependencies: [docex, fuzz]), args: fuzz_seeds / 'descent', suite: 'fuzz')
