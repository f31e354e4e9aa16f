foreach name : ['basis', 'helper', 'hook', 'source']
  test('git_' + name, python, args: files(name + '_test.py'),
    kwargs: end_to_end + {'depends': [drecon, git_helper]})
endforeach
