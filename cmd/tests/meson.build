# A group runs its Python tests from cmd/GROUP/tests/meson.build like this:
#
#   test('NAME', python, args: files('NAME_test.py'), kwargs: end_to_end)
python = find_program('python3')
end_to_end = {
  'depends': [drecon, drsync],
  'suite': 'end-to-end',
  'timeout': 300,
  'env': {
    'DRECON': drecon.full_path(),
    'PORTABLE': portable.to_string(),
    'PYTHONPATH': meson.current_source_dir(),
    'PYTHONDONTWRITEBYTECODE': '1',
  },
}

test('support', python, args: files('support_test.py'), kwargs: end_to_end)
