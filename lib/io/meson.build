lib_sources += files(
  'export_c.c',
  'file.c',
  'format.c',
  'history.c',
  'picture.c',
  'plot.c',
  'save.c',
  'shade.c',
  'text.c',
  'trace.c',
  'vtk.c',
)
