# It builds everything once more, which would tell nothing new under sanitizers, or in the
# portable build.
if get_option('b_sanitize') == 'none' and not portable
  test('package', python, args: files('package_test.py'), priority: 10, kwargs: end_to_end)
endif
