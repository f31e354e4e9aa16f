test('syndrome', executable('syndrome_test', 'syndrome_test.c', dependencies: [iblt, cmocka]))
