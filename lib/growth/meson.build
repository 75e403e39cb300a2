lib_sources += files('bump.c', 'candidates.c', 'deepen.c', 'model.c', 'prune.c', 'tidy.c', 'widen.c')
