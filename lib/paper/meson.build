lib_sources += files('enhance.c', 'null_space.c', 'polyline.c', 'survey.c')
