/* The chain rule for jets, compiled once for each instruction set. A neuron's sum z has the
 * derivatives z_k and z_kl, and s1, s2 and s3 are those of its activation at z. */
#include "kernels/kernels.h"

#define EACH_LANE for (size_t t = 0; t < ANE_TILE; t++)

static inline void first_forward(const double *restrict s1, const double *restrict z_k,
                                 double *restrict a_k) {
    EACH_LANE { a_k[t] = s1[t] * z_k[t]; }
}

static inline void second_forward(const double *restrict s1, const double *restrict s2,
                                  const double *z_k, const double *z_l, const double *z_kl,
                                  double *restrict a_kl) {
    EACH_LANE { a_kl[t] = s2[t] * z_k[t] * z_l[t] + s1[t] * z_kl[t]; }
}

/* a_k = s1 z_k, and a_kl = s2 z_k z_l + s1 z_kl. */
static void forward(const ane_jet *jet, size_t rows, size_t plane, const double *slopes,
                    const double *sums, double *values) {
    for (size_t at = 0; at < rows * ANE_TILE; at += ANE_TILE) {
        const double *z = sums + at + plane;
        double *a = values + at + plane;
        for (size_t k = 0; k < jet->axes; k++) {
            first_forward(slopes + at, z + k * plane, a + k * plane);
        }
        for (size_t p = 0; p < jet->pairs; p++) {
            const size_t kl = (jet->axes + p) * plane;
            second_forward(slopes + at, slopes + plane + at, z + jet->pair[p][0] * plane,
                           z + jet->pair[p][1] * plane, z + kl, a + kl);
        }
    }
}

static inline void first_backward(const double *restrict s1, const double *restrict s2,
                                  const double *restrict z_k, double *restrict d,
                                  double *restrict d_k) {
    EACH_LANE {
        d[t] += s2[t] * z_k[t] * d_k[t];
        d_k[t] *= s1[t];
    }
}

static inline void add_product(const double *restrict a, const double *restrict b,
                               const double *restrict c, double *restrict out) {
    EACH_LANE { out[t] += a[t] * b[t] * c[t]; }
}

static inline void second_backward(const double *restrict s, size_t plane, const double *z_k,
                                   const double *z_l, const double *z_kl, double *restrict d,
                                   double *restrict d_kl) {
    EACH_LANE {
        d[t] += (s[2 * plane + t] * z_k[t] * z_l[t] + s[plane + t] * z_kl[t]) * d_kl[t];
        d_kl[t] *= s[t];
    }
}

/* The transpose of forward's derivative. With d the derivatives of something by a, those by z are
 *     d_kl s1,
 *     d_k s1 + sum over the pairs with k of d_kl s2 z_l,
 *     d s1 + sum_k d_k s2 z_k + sum_kl d_kl (s3 z_k z_l + s2 z_kl). */
static void backward(const ane_jet *jet, size_t rows, size_t plane, const double *slopes,
                     const double *sums, double *deltas) {
    for (size_t at = 0; at < rows * ANE_TILE; at += ANE_TILE) {
        const double *s = slopes + at;
        double *d = deltas + at;
        double scaled[ANE_TILE];
        first_forward(s, d, scaled);
        for (size_t k = plane; k <= jet->axes * plane; k += plane) {
            first_backward(s, s + plane, sums + at + k, scaled, d + k);
        }
        for (size_t p = 0; p < jet->pairs; p++) {
            const double *z = sums + at;
            const size_t k = (1 + (size_t)jet->pair[p][0]) * plane;
            const size_t l = (1 + (size_t)jet->pair[p][1]) * plane;
            const size_t kl = (1 + jet->axes + p) * plane;
            add_product(s + plane, z + l, d + kl, d + k);
            add_product(s + plane, z + k, d + kl, d + l);
            second_backward(s, plane, z + k, z + l, z + kl, scaled, d + kl);
        }
        EACH_LANE { d[t] = scaled[t]; }
    }
}

enum { RUN = 16 }; /* lanes whose sums stay in registers */

static void outer(size_t channels, size_t plane, const double *restrict deltas, size_t rows,
                  const double *restrict in, bool add, double *restrict out) {
    for (size_t at = 0; at < rows * ANE_TILE; at += RUN) {
        double sums[RUN];
        for (size_t t = 0; t < RUN; t++) {
            sums[t] = deltas[at % ANE_TILE + t] * in[at + t];
        }
        for (size_t c = plane; c < channels * plane; c += plane) {
            for (size_t t = 0; t < RUN; t++) {
                sums[t] += deltas[c + at % ANE_TILE + t] * in[c + at + t];
            }
        }
        for (size_t t = 0; add && t < RUN; t++) {
            sums[t] += out[at + t];
        }
        for (size_t t = 0; t < RUN; t++) {
            out[at + t] = sums[t];
        }
    }
}

/* The compiler may not reorder a sum, so its parts are spelt out. */
static void project(size_t rows, const double *restrict in, const double *restrict weights,
                    double *restrict sums) {
    enum { PARTS = 8 };
    for (size_t i = 0; i < rows; i++, in += ANE_TILE) {
        double parts[PARTS];
        for (size_t t = 0; t < PARTS; t++) {
            parts[t] = 0;
            for (size_t lane = t; lane < ANE_TILE; lane += PARTS) {
                parts[t] += in[lane] * weights[lane];
            }
        }
        sums[i] += ((parts[0] + parts[4]) + (parts[2] + parts[6])) +
                   ((parts[1] + parts[5]) + (parts[3] + parts[7]));
    }
}

const ane_jet_kernels ANE_TABLE(ane_jet_kernels) = {forward, backward, outer, project};
