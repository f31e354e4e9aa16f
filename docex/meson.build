docex = declare_dependency(dependencies: base)
