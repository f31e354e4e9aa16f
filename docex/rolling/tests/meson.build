test('rolling', executable('rolling_test', 'rolling_test.c', dependencies: [docex, cmocka]))
