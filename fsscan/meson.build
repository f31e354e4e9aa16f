fsscan = declare_dependency(dependencies: base)
