lib_sources += files('auto.c', 'paper.c', 'start.c')
