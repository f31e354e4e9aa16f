test('backlog', executable('backlog_test', 'backlog_test.c', dependencies: [fsscan, cmocka]))
