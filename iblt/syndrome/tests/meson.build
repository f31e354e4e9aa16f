test('syndrome', executable('syndrome_test', 'syndrome_test.c', dependencies: [iblt, cmocka]))
test('byte_code', executable('bytes_test', 'bytes_test.c', dependencies: [iblt, cmocka]))
