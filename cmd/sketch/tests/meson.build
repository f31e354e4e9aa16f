foreach name : ['sketch', 'apply', 'golden', 'doubling']
  test('sketch_' + name, python, args: files(name + '_test.py'), kwargs: end_to_end)
endforeach
