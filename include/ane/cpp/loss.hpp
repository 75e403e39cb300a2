/* ane::Loss, over loss.h and custom.h. Include <ane/ane.hpp>. */
#ifndef ANE_CPP_LOSS_HPP
#define ANE_CPP_LOSS_HPP

#include <ane/cpp/callbacks.hpp>
#include <ane/cpp/partition.hpp>
#include <ane/loss.h>

#include <map>

namespace ane {

class Loss : public detail::Handle<ane_loss, ane_loss_destroy> {
    using Bridge = detail::Bridge;
    using Term = detail::Term;

public:
    Loss() = default;
    /* Takes over a handle from the C API. */
    static Loss adopt(ane_loss *loss) noexcept { return {loss, {}}; }

    static Loss function(const Mesh &mesh, Field f) {
        Terms terms{{built_in, std::make_shared<Term>()}};
        Term &term = *terms[built_in];
        term.f = std::move(f);
        ane_loss *loss =
            create(ane_loss_create_function, mesh.get(), Bridge::field<&Term::f>(term), &term);
        return {loss, std::move(terms)};
    }
    static Loss samples(size_t dim, Span<const double> x, Span<const double> values,
                        Span<const double> weights = {}) {
        const size_t count = detail::Argument{"x"}.rows(x.size(), dim);
        detail::Argument{"values"}.expect(values.size(), count);
        detail::Argument{"weights"}.expect(weights.size(), weights.empty() ? 0 : count);
        return adopt(
            create(ane_loss_create_samples, dim, count, x.data(), values.data(), weights.data()));
    }
    static Loss advection(const Mesh &mesh, Field beta, Field gamma, Field f, Field g) {
        Terms terms{{built_in, std::make_shared<Term>()}};
        Term &term = *terms[built_in];
        term.beta = std::move(beta);
        term.gamma = std::move(gamma);
        term.f = std::move(f);
        term.g = std::move(g);
        ane_loss *loss =
            create(ane_loss_create_advection, mesh.get(), Bridge::field<&Term::beta>(term),
                   Bridge::field<&Term::gamma>(term), Bridge::field<&Term::f>(term),
                   Bridge::field<&Term::g>(term), &term);
        return {loss, std::move(terms)};
    }
    static Loss custom(const Mesh &mesh, size_t outputs = 1) {
        Loss loss = adopt(create(ane_loss_create_custom, mesh.get(), outputs));
        loss.outputs_ = outputs;
        return loss;
    }

    void set_order(unsigned order) { detail::call(ane_loss_set_order, get(), order); }
    unsigned order() const noexcept { return ane_loss_get_order(get()); }
    void set_time_axis(size_t axis) { detail::call(ane_loss_set_time_axis, get(), axis); }
    size_t time_axis() const noexcept { return ane_loss_get_time_axis(get()); }
    void set_auxiliary(size_t output, bool auxiliary = true) {
        detail::call(ane_loss_set_auxiliary, get(), output, auxiliary ? 1 : 0);
    }
    bool auxiliary(size_t output) const noexcept {
        return ane_loss_get_auxiliary(get(), output) != 0;
    }
    /* The guess writes every output. */
    void set_guess(Field guess) {
        if (outputs_ == 0) {
            detail::Argument{"loss"}.reject("is not one from Loss::custom");
        }
        auto changed = std::make_shared<Term>();
        changed->f = std::move(guess);
        changed->values = outputs_;
        std::shared_ptr<Term> &kept = terms_[built_in];
        detail::call(ane_loss_set_guess, get(), Bridge::field<&Term::f>(*changed), changed.get());
        kept = std::move(changed);
    }

    /* Each of these returns the index of its term. */
    size_t add_interior(size_t equations, Residual residual) {
        Term &term = next_term(equations);
        term.residual = std::move(residual);
        return add(ane_loss_add_interior, equations, Bridge::residual<&Term::residual>(term),
                   &term);
    }
    size_t add_boundary(Field where, size_t equations, Residual residual) {
        Term &term = next_term(equations);
        term.where = std::move(where);
        term.residual = std::move(residual);
        return add(ane_loss_add_boundary, Bridge::field<&Term::where>(term), equations,
                   Bridge::residual<&Term::residual>(term), &term);
    }
    size_t add_tagged_boundary(Span<const int> tags, size_t equations, Residual residual) {
        Term &term = next_term(equations);
        term.residual = std::move(residual);
        return add(ane_loss_add_tagged_boundary, tags.size(), tags.data(), equations,
                   Bridge::residual<&Term::residual>(term), &term);
    }
    size_t add_conservation(size_t equations, Residual flux, Residual source = {}) {
        return add_balance(ane_loss_add_conservation, equations, std::move(flux),
                           std::move(source));
    }
    size_t add_entropy(size_t equations, Residual flux, Residual source = {}) {
        return add_balance(ane_loss_add_entropy, equations, std::move(flux), std::move(source));
    }
    size_t add_periodic(size_t axis) { return add(ane_loss_add_periodic, axis); }

    size_t term_count() const noexcept { return ane_loss_term_count(get()); }
    void set_term_weight(size_t term, double weight) {
        detail::call(ane_loss_set_term_weight, get(), term, weight);
    }
    double term_weight(size_t term) const noexcept { return ane_loss_get_term_weight(get(), term); }

    void set_term_derivatives(size_t term, Derivative residual_or_flux, Derivative source = {}) {
        std::shared_ptr<Term> changed = successor(term);
        changed->derivative = std::move(residual_or_flux);
        changed->source_derivative = std::move(source);
        detail::call(ane_loss_set_term_derivatives, get(), term,
                     Bridge::derivative<&Term::derivative>(changed->derivative),
                     Bridge::derivative<&Term::source_derivative>(changed->source_derivative),
                     changed.get());
        terms_[term] = std::move(changed);
    }
    void set_term_extra_derivatives(size_t term, ExtraDerivative residual) {
        std::shared_ptr<Term> changed = successor(term);
        changed->extra_derivative = std::move(residual);
        detail::call(ane_loss_set_term_extra_derivatives, get(), term,
                     changed->extra_derivative ? Bridge::extra_derivative : nullptr, changed.get());
        terms_[term] = std::move(changed);
    }
    void check_derivatives(const Network &network = {}) const {
        detail::call(ane_loss_check_derivatives, get(), network.get());
    }

    double estimator(const Network &network) const {
        double value = 0;
        detail::call(ane_loss_estimator, get(), network.get(), &value);
        return value;
    }
    std::vector<double> indicators(const Network &network, const Partition &partition) const {
        std::vector<double> values(partition.cell_count());
        detail::call(ane_loss_indicators, get(), network.get(), partition.get(), values.data());
        return values;
    }

private:
    friend class Driver;
    /* By the index of the term. The fields of a built-in loss, or a guess, have their own key. */
    using Terms = std::map<size_t, std::shared_ptr<Term>>;
    static constexpr size_t built_in = SIZE_MAX;

    Loss(ane_loss *loss, Terms &&terms) noexcept : Handle(loss), terms_(std::move(terms)) {}

    /* A copy to change, since drivers share the Term that there is. */
    std::shared_ptr<Term> successor(size_t term) const {
        const auto found = terms_.find(term);
        if (found == terms_.end()) {
            detail::Argument{"term"}.reject("is " + std::to_string(term) +
                                            ", which has no callback from this Loss");
        }
        auto copy = std::make_shared<Term>(*found->second);
        copy->previous = found->second;
        return copy;
    }
    /* Stored before C sees it, so that nothing can fail afterwards. */
    Term &next_term(size_t equations) {
        Term &term = *(terms_[term_count()] = std::make_shared<Term>());
        term.equations = equations;
        return term;
    }
    template <class Function, class... Arguments>
    size_t add(Function adder, Arguments... arguments) {
        const size_t index = term_count();
        try {
            detail::call(adder, get(), arguments...);
        } catch (...) {
            terms_.erase(index);
            throw;
        }
        return index;
    }
    template <class Function>
    size_t add_balance(Function adder, size_t equations, Residual flux, Residual source) {
        Term &term = next_term(equations);
        term.flux = std::move(flux);
        term.source = std::move(source);
        return add(adder, equations, Bridge::residual<&Term::flux>(term),
                   Bridge::residual<&Term::source>(term), &term);
    }

    Terms terms_;
    size_t outputs_ = 0; /* of a custom loss, unless it was adopted */
};

} // namespace ane

#endif
