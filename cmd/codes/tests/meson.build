test('codes', python, args: files('codes_test.py'), kwargs: end_to_end)
