test('erasure', executable('erasure_test', 'erasure_test.c', dependencies: [iblt, cmocka]))
