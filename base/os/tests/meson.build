test('os', executable('os_test', 'os_test.c', dependencies: [base, cmocka],
  c_args: '-DIS_PORTABLE=@0@'.format(portable.to_int())), suite: 'os')
