cmd = declare_dependency(dependencies: base)
