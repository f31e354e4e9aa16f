cgk = declare_dependency(dependencies: [base, iblt])
