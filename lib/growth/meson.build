lib_sources += files('candidates.c', 'deepen.c', 'model.c', 'prune.c', 'tidy.c', 'widen.c')
