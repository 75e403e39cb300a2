lib_sources += files('auto.c', 'auto_estimate.c', 'auto_grow.c', 'paper.c', 'start.c')
