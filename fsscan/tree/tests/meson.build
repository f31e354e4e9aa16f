test('tree', executable('tree_test', 'tree_test.c', dependencies: [fsscan, cmocka]))
