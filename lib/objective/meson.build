lib_sources += files('objective.c', 'system.c')
