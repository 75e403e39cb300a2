/* Lambdas and other callables as callbacks. Include <ane/ane.hpp>.
 *
 * Each class below converts from a callable of one of the listed forms, which it copies or moves
 * in. {} and nullptr stand for C's NULL. A callable reports failure by throwing. */
#ifndef ANE_CPP_CALLBACKS_HPP
#define ANE_CPP_CALLBACKS_HPP

#include <ane/cpp/base.hpp>
#include <ane/custom.h>
#include <ane/driver.h>

#include <cstddef>
#include <functional>

namespace ane {

/* One point of an ane_batch. Members may be appended. */
struct Point {
    size_t dim, outputs;
    const double *x;                /* [dim] */
    const double *u;                /* [outputs] */
    const double *grad_u;           /* [outputs][dim]; null for a flux or source */
    const double *normal;           /* [dim], outward; null off the boundary */
    const double *hess_u = nullptr; /* [outputs][dim][dim]; null below order 2 */
    size_t constant_count = 0;
    const double *constants = nullptr; /* [constant_count] */

    /* Derivatives along the axes k and l, of the first output unless one is named. An index out of
     * range, or a derivative that the term does not have, throws Error. */
    double grad(size_t k) const { return grad(0, k); }
    double grad(size_t output, size_t k) const {
        if (!grad_u || output >= outputs || k >= dim) {
            refuse(grad_u ? nullptr : "a flux or source has no gradient", output, k);
        }
        return grad_u[output * dim + k];
    }
    double hess(size_t k, size_t l) const { return hess(0, k, l); }
    double hess(size_t output, size_t k, size_t l) const {
        if (!hess_u || output >= outputs || k >= dim || l >= dim) {
            refuse(hess_u ? nullptr : "second derivatives need a residual and set_order(2)", output,
                   k > l ? k : l);
        }
        return hess_u[(output * dim + k) * dim + l];
    }
    double normal_derivative(size_t output = 0) const {
        if (!normal) {
            refuse("only a boundary term has a normal", output, 0);
        }
        double sum = 0;
        for (size_t k = 0; k < dim; k++) {
            sum += normal[k] * grad(output, k);
        }
        return sum;
    }

private:
    [[noreturn]] void refuse(const char *missing, size_t output, size_t axis) const {
        if (missing) {
            throw Error(ANE_ERR_ARGUMENT, missing);
        }
        throw Error(ANE_ERR_ARGUMENT, "a callback reads output " + std::to_string(output) + " of " +
                                          std::to_string(outputs) + " along axis " +
                                          std::to_string(axis) + " of " + std::to_string(dim));
    }
};

namespace detail {

inline double *advance(double *array, size_t offset) { return array ? array + offset : nullptr; }

inline Point point_of(const ane_batch &batch, size_t i) {
    const auto row = [i](const double *array, size_t length) {
        return array ? array + i * length : nullptr;
    };
    return {batch.dim,
            batch.outputs,
            row(batch.x, batch.dim),
            row(batch.u, batch.outputs),
            row(batch.grad_u, batch.outputs * batch.dim),
            row(batch.normal, batch.dim),
            row(batch.hess_u, batch.outputs * batch.dim * batch.dim),
            batch.constant_count,
            batch.constants};
}

inline void expect_scalar(size_t width) {
    if (width != 1) {
        throw Error(ANE_ERR_ARGUMENT, "a callback returns one value, but must write " +
                                          std::to_string(width) + " to a second parameter");
    }
}

/* A result would be a C status or a value, and dropping either in silence hides a fault. */
template <class F, class... Arguments> void invoke_void(F &f, Arguments... arguments) {
    static_assert(std::is_void_v<std::invoke_result_t<F &, Arguments...>>,
                  "a callback that writes through a pointer returns void, and fails by throwing");
    f(arguments...);
}

/* A Form says which callables it accepts, and how to apply one to a batch. `width` is the number
 * of values that belong to a point. */
struct FieldForm {
    using Signature = void(size_t count, size_t dim, const double *x, double *out, size_t width);

    template <class F>
    static constexpr bool accepts =
        std::disjunction_v<std::is_invocable_r<double, F &, const double *>,
                           std::is_invocable<F &, const double *, double *>,
                           std::is_invocable<F &, size_t, size_t, const double *, double *>>;

    template <class F>
    static void apply(F &f, size_t count, size_t dim, const double *x, double *out,
                      [[maybe_unused]] size_t width) {
        if constexpr (std::is_invocable_v<F &, const double *>) {
            expect_scalar(width);
            for (size_t i = 0; i < count; i++) {
                out[i] = static_cast<double>(f(x + i * dim));
            }
        } else if constexpr (std::is_invocable_v<F &, const double *, double *>) {
            for (size_t i = 0; i < count; i++) {
                invoke_void(f, x + i * dim, out + i * width);
            }
        } else {
            invoke_void(f, count, dim, x, out);
        }
    }
};

struct ResidualForm {
    using Signature = void(const ane_batch &batch, double *out, size_t width);

    template <class F>
    static constexpr bool accepts = std::disjunction_v<std::is_invocable_r<double, F &, Point>,
                                                       std::is_invocable<F &, Point, double *>,
                                                       std::is_invocable<F &, ane_batch, double *>>;

    template <class F>
    static void apply(F &f, const ane_batch &batch, double *out, [[maybe_unused]] size_t width) {
        if constexpr (std::is_invocable_v<F &, Point>) {
            expect_scalar(width);
            for (size_t i = 0; i < batch.count; i++) {
                out[i] = static_cast<double>(f(point_of(batch, i)));
            }
        } else if constexpr (std::is_invocable_v<F &, Point, double *>) {
            for (size_t i = 0; i < batch.count; i++) {
                invoke_void(f, point_of(batch, i), out + i * width);
            }
        } else {
            invoke_void<F, const ane_batch &>(f, batch, out);
        }
    }
};

struct DerivativeForm {
    using Signature = void(const ane_batch &batch, double *by_u, double *by_grad_u, size_t width);

    template <class F>
    static constexpr bool accepts =
        std::disjunction_v<std::is_invocable<F &, Point, double *, double *>,
                           std::is_invocable<F &, ane_batch, double *, double *>>;

    template <class F>
    static void apply(F &f, const ane_batch &batch, double *by_u, double *by_grad_u,
                      [[maybe_unused]] size_t width) {
        if constexpr (std::is_invocable_v<F &, Point, double *, double *>) {
            for (size_t i = 0; i < batch.count; i++) {
                const size_t at = i * width * batch.outputs;
                invoke_void(f, point_of(batch, i), by_u + at, advance(by_grad_u, at * batch.dim));
            }
        } else {
            invoke_void<F, const ane_batch &>(f, batch, by_u, by_grad_u);
        }
    }
};

struct ExtraDerivativeForm : DerivativeForm {
    template <class F>
    static void apply(F &f, const ane_batch &batch, double *by_hess_u, double *by_constants,
                      [[maybe_unused]] size_t width) {
        if constexpr (std::is_invocable_v<F &, Point, double *, double *>) {
            const size_t entries = batch.outputs * batch.dim * batch.dim;
            for (size_t i = 0; i < batch.count; i++) {
                invoke_void(f, point_of(batch, i), advance(by_hess_u, i * width * entries),
                            advance(by_constants, i * width * batch.constant_count));
            }
        } else {
            invoke_void<F, const ane_batch &>(f, batch, by_hess_u, by_constants);
        }
    }
};

struct MonitorForm {
    using Signature = bool(const ane_round &round);

    template <class F> static constexpr bool accepts = std::is_invocable_v<F &, const ane_round &>;

    template <class F> static bool apply(F &f, const ane_round &round) {
        if constexpr (std::is_void_v<std::invoke_result_t<F &, const ane_round &>>) {
            f(round);
            return false;
        } else {
            return static_cast<bool>(f(round));
        }
    }
};

template <class F> inline constexpr bool may_be_empty = std::is_pointer_v<F>;
template <class F> inline constexpr bool may_be_empty<std::function<F>> = true;

struct Bridge;

/* Copies share one callable, which may therefore be move-only. The loop over a batch is compiled
 * with it, so a callable for one point costs no indirect call. */
template <class Form> class Callback {
public:
    Callback() = default;
    Callback(std::nullptr_t) noexcept {}
    template <class F, class = std::enable_if_t<Form::template accepts<F>>> Callback(F callable) {
        if constexpr (may_be_empty<F>) {
            if (!callable) {
                return;
            }
        }
        function_ = [shared = std::make_shared<F>(std::move(callable))](auto &&...arguments) {
            return Form::apply(*shared, arguments...);
        };
    }
    explicit operator bool() const noexcept { return static_cast<bool>(function_); }

private:
    friend struct Bridge;
    std::function<typename Form::Signature> function_;
};

} // namespace detail

/* double f(const double *x)
 * void f(const double *x, double *out)                            one point, as for beta or a guess
 * void f(size_t count, size_t dim, const double *x, double *out)  a batch, as ane_field_fn */
using Field = detail::Callback<detail::FieldForm>;

/* double f(const Point &point)                 one value a point
 * void f(const Point &point, double *out)      [equations]; a flux writes [equations][dim]
 * void f(const ane_batch &batch, double *out)  a batch, as ane_residual_fn
 * A parameter declared auto is a Point, here and in a Derivative. */
using Residual = detail::Callback<detail::ResidualForm>;

/* void f(const Point &point, double *by_u, double *by_grad_u)      one point's part of the arrays
 * void f(const ane_batch &batch, double *by_u, double *by_grad_u)  as ane_derivative_fn */
using Derivative = detail::Callback<detail::DerivativeForm>;

/* void f(const Point &point, double *by_hess_u, double *by_constants)
 * void f(const ane_batch &batch, double *by_hess_u, double *by_constants) */
using ExtraDerivative = detail::Callback<detail::ExtraDerivativeForm>;

/* void f(const ane_round &round)
 * bool f(const ane_round &round)  true cancels the run */
using Monitor = detail::Callback<detail::MonitorForm>;

namespace detail {

/* What the user pointer of a built-in loss, a guess or one term of a custom loss points to. */
struct Term {
    Field beta, gamma, f, g, where;
    Residual residual, flux, source;
    Derivative derivative, source_derivative;
    ExtraDerivative extra_derivative;
    size_t equations = 0;
    size_t values = 1;              /* that a field other than beta has at a point */
    std::shared_ptr<Term> previous; /* which C still points to for the other callbacks */
};

/* The functions that C calls. Each template yields one of them, or null for an empty callback. */
struct Bridge {
    template <Field Term::*Member> static ane_field_fn field(const Term &term) {
        const auto bridge = [](size_t count, size_t dim, const double *x, double *out, void *user) {
            const Term &self = *static_cast<const Term *>(user);
            const size_t width = Member == &Term::beta ? dim : self.values;
            return guard([&] { (self.*Member).function_(count, dim, x, out, width); });
        };
        return term.*Member ? +bridge : nullptr;
    }

    template <Residual Term::*Member> static ane_residual_fn residual(const Term &term) {
        const auto bridge = [](const ane_batch *batch, double *out, void *user) {
            const Term &self = *static_cast<const Term *>(user);
            const size_t width = self.equations * (Member == &Term::flux ? batch->dim : 1);
            return guard([&] { (self.*Member).function_(*batch, out, width); });
        };
        return term.*Member ? +bridge : nullptr;
    }

    template <Derivative Term::*Member> static ane_derivative_fn derivative(const Derivative &f) {
        const auto bridge = [](const ane_batch *batch, double *by_u, double *by_grad, void *user) {
            const Term &self = *static_cast<const Term *>(user);
            const bool of_flux = self.flux && Member == &Term::derivative;
            const size_t width = self.equations * (of_flux ? batch->dim : 1);
            return guard([&] { (self.*Member).function_(*batch, by_u, by_grad, width); });
        };
        return f ? +bridge : nullptr;
    }

    static int extra_derivative(const ane_batch *batch, double *by_hess_u, double *by_constants,
                                void *user) {
        const Term &self = *static_cast<const Term *>(user);
        return guard([&] {
            self.extra_derivative.function_(*batch, by_hess_u, by_constants, self.equations);
        });
    }

    static int monitor(const ane_round *round, void *user) {
        bool cancel = false;
        const Monitor &callback = *static_cast<const Monitor *>(user);
        return guard([&] { cancel = callback.function_(*round); }) || cancel;
    }
};

} // namespace detail
} // namespace ane

#endif
