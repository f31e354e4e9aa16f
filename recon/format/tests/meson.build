test('stored', executable('stored_test', 'stored_test.c', dependencies: [recon, cmocka]))
