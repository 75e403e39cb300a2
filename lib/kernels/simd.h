/* The few vector operations in which AVX-512, AVX2 and NEON differ. Arithmetic operators serve for
 * the rest. No access needs alignment. */
#ifndef ANE_LIB_KERNELS_SIMD_H
#define ANE_LIB_KERNELS_SIMD_H

#include "kernels/kernels.h"

#ifdef __aarch64__
#include <arm_neon.h>
#else
#include <immintrin.h>
#endif

/* An array of vectors stays in registers only if every loop over it is unrolled. */
#if defined(ANE_KEEP_LOOPS)
#define UNROLLED
#elif defined(__clang__)
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 16")
#endif

#ifdef __AVX512F__

typedef __m512d vec;
typedef __m512i vec_bits;
enum { LANES = 8, REGISTERS = 32 };

static inline vec vec_all(double value) { return _mm512_set1_pd(value); }
static inline vec vec_load(const double *from) { return _mm512_loadu_pd(from); }
static inline void vec_store(double *to, vec v) { _mm512_storeu_pd(to, v); }
static inline vec vec_fma(vec a, vec b, vec c) { return _mm512_fmadd_pd(a, b, c); }
/* NaN, if b is */
static inline vec vec_max(vec a, vec b) { return _mm512_max_pd(a, b); }

/* These two touch only the first count <= LANES entries. */
static inline vec vec_load_first(const double *from, size_t count) {
    return _mm512_maskz_loadu_pd((__mmask8)((1U << count) - 1), from);
}
static inline void vec_store_first(double *to, size_t count, vec v) {
    _mm512_mask_storeu_pd(to, (__mmask8)((1U << count) - 1), v);
}

/* v where gate is positive, and 0 elsewhere */
static inline vec vec_gate(vec gate, vec v) {
    return _mm512_maskz_mov_pd(_mm512_cmp_pd_mask(gate, vec_all(0), _CMP_GT_OQ), v);
}

/* key ^ salt where gate is positive, and key elsewhere */
static inline vec_bits vec_flip(vec gate, vec_bits key, uint64_t salt) {
    return _mm512_mask_xor_epi64(key, _mm512_cmp_pd_mask(gate, vec_all(0), _CMP_GT_OQ), key,
                                 _mm512_set1_epi64((long long)salt));
}

/* A bit for each lane that is not zero. */
static inline uint64_t vec_support(vec v) { return _mm512_cmp_pd_mask(v, vec_all(0), _CMP_NEQ_UQ); }

ANE_SPECIALISED void vec_transpose(vec v[LANES]) {
    vec t[LANES];
    UNROLLED for (size_t i = 0; i < LANES; i += 2) {
        t[i] = _mm512_unpacklo_pd(v[i], v[i + 1]);
        t[i + 1] = _mm512_unpackhi_pd(v[i], v[i + 1]);
    }
    UNROLLED for (size_t i = 0; i < 2; i++) {
        const vec even_low = _mm512_shuffle_f64x2(t[i], t[i + 2], 0x88);
        const vec odd_low = _mm512_shuffle_f64x2(t[i], t[i + 2], 0xdd);
        const vec even_high = _mm512_shuffle_f64x2(t[i + 4], t[i + 6], 0x88);
        const vec odd_high = _mm512_shuffle_f64x2(t[i + 4], t[i + 6], 0xdd);
        v[i] = _mm512_shuffle_f64x2(even_low, even_high, 0x88);
        v[i + 2] = _mm512_shuffle_f64x2(odd_low, odd_high, 0x88);
        v[i + 4] = _mm512_shuffle_f64x2(even_low, even_high, 0xdd);
        v[i + 6] = _mm512_shuffle_f64x2(odd_low, odd_high, 0xdd);
    }
}

#elif defined(__AVX2__)

typedef __m256d vec;
typedef __m256i vec_bits;
enum { LANES = 4, REGISTERS = 16 };

static inline vec vec_all(double value) { return _mm256_set1_pd(value); }
static inline vec vec_load(const double *from) { return _mm256_loadu_pd(from); }
static inline void vec_store(double *to, vec v) { _mm256_storeu_pd(to, v); }
static inline vec vec_fma(vec a, vec b, vec c) { return _mm256_fmadd_pd(a, b, c); }
static inline vec vec_max(vec a, vec b) { return _mm256_max_pd(a, b); }

static inline vec_bits first_lanes(size_t count) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x((long long)count), _mm256_set_epi64x(3, 2, 1, 0));
}
static inline vec vec_load_first(const double *from, size_t count) {
    return count == LANES ? vec_load(from) : _mm256_maskload_pd(from, first_lanes(count));
}
static inline void vec_store_first(double *to, size_t count, vec v) {
    if (count == LANES) {
        vec_store(to, v);
    } else {
        _mm256_maskstore_pd(to, first_lanes(count), v);
    }
}

static inline vec vec_gate(vec gate, vec v) {
    return _mm256_and_pd(_mm256_cmp_pd(gate, vec_all(0), _CMP_GT_OQ), v);
}

static inline vec_bits vec_flip(vec gate, vec_bits key, uint64_t salt) {
    const vec salts = _mm256_castsi256_pd(_mm256_set1_epi64x((long long)salt));
    return _mm256_xor_si256(key, _mm256_castpd_si256(vec_gate(gate, salts)));
}

static inline uint64_t vec_support(vec v) {
    return (uint64_t)_mm256_movemask_pd(_mm256_cmp_pd(v, vec_all(0), _CMP_NEQ_UQ));
}

ANE_SPECIALISED void vec_transpose(vec v[LANES]) {
    const vec even_low = _mm256_unpacklo_pd(v[0], v[1]);
    const vec odd_low = _mm256_unpackhi_pd(v[0], v[1]);
    const vec even_high = _mm256_unpacklo_pd(v[2], v[3]);
    const vec odd_high = _mm256_unpackhi_pd(v[2], v[3]);
    v[0] = _mm256_permute2f128_pd(even_low, even_high, 0x20);
    v[1] = _mm256_permute2f128_pd(odd_low, odd_high, 0x20);
    v[2] = _mm256_permute2f128_pd(even_low, even_high, 0x31);
    v[3] = _mm256_permute2f128_pd(odd_low, odd_high, 0x31);
}

#else

typedef float64x2_t vec;
typedef int64x2_t vec_bits;
enum { LANES = 2, REGISTERS = 32 };

static inline vec vec_all(double value) { return vdupq_n_f64(value); }
static inline vec vec_load(const double *from) { return vld1q_f64(from); }
static inline void vec_store(double *to, vec v) { vst1q_f64(to, v); }
static inline vec vec_fma(vec a, vec b, vec c) { return vfmaq_f64(c, a, b); }
static inline vec vec_max(vec a, vec b) { return vmaxq_f64(a, b); }

static inline vec vec_load_first(const double *from, size_t count) {
    if (count == LANES) {
        return vec_load(from);
    }
    return count == 1 ? vld1q_lane_f64(from, vec_all(0), 0) : vec_all(0);
}
static inline void vec_store_first(double *to, size_t count, vec v) {
    if (count == LANES) {
        vec_store(to, v);
    } else if (count == 1) {
        vst1q_lane_f64(to, v, 0);
    }
}

static inline vec vec_gate(vec gate, vec v) {
    return vreinterpretq_f64_u64(vandq_u64(vcgtzq_f64(gate), vreinterpretq_u64_f64(v)));
}

static inline vec_bits vec_flip(vec gate, vec_bits key, uint64_t salt) {
    return key ^ vreinterpretq_s64_u64(vandq_u64(vcgtzq_f64(gate), vdupq_n_u64(salt)));
}

static inline uint64_t vec_support(vec v) {
    static const uint64_t bits[LANES] = {1, 2};
    return vaddvq_u64(vbicq_u64(vld1q_u64(bits), vceqzq_f64(v)));
}

ANE_SPECIALISED void vec_transpose(vec v[LANES]) {
    const vec first = vzip1q_f64(v[0], v[1]);
    v[1] = vzip2q_f64(v[0], v[1]);
    v[0] = first;
}

#endif

/* One number, with the arithmetic of a lane. VEC_REGISTER is a vector's constraint in assembly. */
#ifdef __aarch64__

#define VEC_REGISTER "w"
typedef float64x1_t lane;

static inline lane lane_load(const double *from) { return vld1_f64(from); }
static inline void lane_store(double *to, lane v) { vst1_f64(to, v); }
static inline lane lane_fma(lane a, lane b, lane c) { return vfma_f64(c, a, b); }
static inline lane lane_max(lane a, lane b) { return vmax_f64(a, b); }

#else

#define VEC_REGISTER "v"
typedef __m128d lane;

static inline lane lane_load(const double *from) { return _mm_load_sd(from); }
static inline void lane_store(double *to, lane v) { _mm_store_sd(to, v); }
static inline lane lane_fma(lane a, lane b, lane c) { return _mm_fmadd_pd(a, b, c); }
static inline lane lane_max(lane a, lane b) { return _mm_max_sd(a, b); }

#endif

/* Products are formed in blocks of BLOCK_ROWS by BLOCK_VECTORS, three quarters of the registers. */
enum { BLOCK_ROWS = 6, BLOCK_VECTORS = REGISTERS / 8, BLOCK_COLUMNS = BLOCK_VECTORS * LANES };
typedef vec vec_block[BLOCK_ROWS][BLOCK_VECTORS];

ANE_SPECIALISED void block_clear(size_t rows, vec_block sums) {
    UNROLLED for (size_t i = 0; i < rows; i++) {
        UNROLLED for (size_t v = 0; v < BLOCK_VECTORS; v++) { sums[i][v] = vec_all(0); }
    }
}

/* sums += (rows of w from `at` on) b, where b has at least one row and they are b_step apart. */
ANE_SPECIALISED void block_multiply(size_t rows, const ane_weights *w, const double *at,
                                    const double *b, size_t b_step, vec_block sums) {
    const double *const end = b + w->columns * b_step;
    do {
        vec row[BLOCK_VECTORS];
        UNROLLED for (size_t v = 0; v < BLOCK_VECTORS; v++) { row[v] = vec_load(b + v * LANES); }
        UNROLLED for (size_t i = 0; i < rows; i++) {
            const vec weight = vec_all(at[i * w->row_step]);
            UNROLLED for (size_t v = 0; v < BLOCK_VECTORS; v++) {
                sums[i][v] = vec_fma(weight, row[v], sums[i][v]);
            }
        }
        at += w->column_step;
        b += b_step;
    } while (b != end);
}

/* Calls block(height, first row, ...) to cover `rows` rows, each height being a constant. */
#define FOR_EACH_BLOCK(rows, block, ...)                                                           \
    do {                                                                                           \
        size_t first_ = 0;                                                                         \
        for (; first_ + BLOCK_ROWS <= (rows); first_ += BLOCK_ROWS) {                              \
            block(BLOCK_ROWS, first_, __VA_ARGS__);                                                \
        }                                                                                          \
        switch ((rows)-first_) {                                                                   \
        case 5:                                                                                    \
            block(5, first_, __VA_ARGS__);                                                         \
            break;                                                                                 \
        case 4:                                                                                    \
            block(4, first_, __VA_ARGS__);                                                         \
            break;                                                                                 \
        case 3:                                                                                    \
            block(3, first_, __VA_ARGS__);                                                         \
            break;                                                                                 \
        case 2:                                                                                    \
            block(2, first_, __VA_ARGS__);                                                         \
            break;                                                                                 \
        case 1:                                                                                    \
            block(1, first_, __VA_ARGS__);                                                         \
            break;                                                                                 \
        default:                                                                                   \
            break;                                                                                 \
        }                                                                                          \
    } while (0)

#endif
