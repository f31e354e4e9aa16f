recon = declare_dependency(dependencies: base)
