lib_sources += files('auto.c', 'auto_estimate.c', 'auto_grow.c', 'auto_sample.c', 'paper.c', 'start.c')
