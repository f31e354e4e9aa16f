test('drsync_differential', python, args: files('differential_test.py'), kwargs: end_to_end)
