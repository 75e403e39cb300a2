lib_sources += files('tile.c')
