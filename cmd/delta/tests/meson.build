foreach name : ['archives', 'chains', 'commands', 'containers', 'light', 'unpack']
  test('delta_' + name, python, args: files(name + '_test.py'), kwargs: end_to_end)
endforeach
