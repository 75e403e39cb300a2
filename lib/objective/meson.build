lib_sources += files('system.c')
