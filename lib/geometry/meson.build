lib_sources += files('polytope.c')
