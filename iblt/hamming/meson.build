iblt_sources += files('parity.c', 'sketch.c')

# For whatever uses parity.h.
libm = cc.find_library('m', required: false)
