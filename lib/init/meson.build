lib_sources += files(
  'cells.c',
  'layers.c',
  'output.c',
)
