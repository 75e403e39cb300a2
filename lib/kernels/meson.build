lib_sources += files('blas.c', 'cholesky.c', 'dispatch.c', 'guard.c', 'linalg.c', 'plain_layer.c')

# Only these objects get instruction-set flags, and dispatch.c asks the CPU before it uses them.
kernel_sets = {'blas': []}
if host_machine.cpu_family() == 'x86_64'
  kernel_sets += {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mfma']}
elif host_machine.cpu_family() == 'aarch64'
  # Every such CPU has NEON. gcc's first scheduling pass would push a block's sums onto the stack.
  kernel_sets += {'neon': cc.get_supported_arguments('-fno-schedule-insns')}
endif
foreach kernel_set, flags : kernel_sets
  kernel_libs += static_library('ane-' + kernel_set,
    ['elementary.c', 'jets.c', 'loops.c'] +
      (kernel_set == 'blas' ? [] : ['simd_layer.c', 'simd_matrix.c']),
    # The library runs with traps off, and a loop with a comparison vectorises only on that promise.
    c_args: lib_args + flags + ['-fno-trapping-math', '-DANE_KERNEL_SET=' + kernel_set],
    include_directories: [public_inc, lib_inc], gnu_symbol_visibility: 'hidden', pic: true,
    override_options: lib_options)
endforeach
