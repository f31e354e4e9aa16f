iblt = declare_dependency(dependencies: base)
