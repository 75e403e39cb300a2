lib_sources += files('blas.c', 'cholesky.c', 'dispatch.c', 'guard.c', 'linalg.c', 'plain_layer.c')

# Only these objects get instruction-set flags, and dispatch.c asks the CPU before it uses them.
kernel_sets = {'blas': []}
if host_machine.cpu_family() == 'x86_64'
  kernel_sets += {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mfma']}
elif host_machine.cpu_family() == 'aarch64'
  # Every such CPU has NEON. gcc's first scheduling pass would push a block's sums onto the stack.
  kernel_sets += {'neon': cc.get_supported_arguments('-fno-schedule-insns')}
endif
# The library runs with traps off, and a loop with a comparison vectorises only on that promise.
kernel_args = lib_args + ['-fno-trapping-math']
kernel_settings = {'include_directories': [public_inc, lib_inc], 'gnu_symbol_visibility': 'hidden',
  'pic': true, 'override_options': lib_options}
# Unrolled and instrumented, the kernels would take minutes to compile.
loop_args = get_option('b_sanitize').contains('address') ? ['-DANE_KEEP_LOOPS'] : []
simd_sources = files('elementary.c', 'jets.c', 'loops.c', 'simd_layer.c', 'simd_matrix.c')
foreach kernel_set, flags : kernel_sets
  kernel_libs += static_library('ane-' + kernel_set,
    kernel_set == 'blas' ? ['elementary.c', 'jets.c', 'loops.c'] : simd_sources,
    c_args: kernel_args + flags + loop_args + ['-DANE_KERNEL_SET=' + kernel_set],
    kwargs: kernel_settings)
endforeach
