/* ane::Driver, over driver.h, options.h and io.h. Include <ane/ane.hpp>. */
#ifndef ANE_CPP_DRIVER_HPP
#define ANE_CPP_DRIVER_HPP

#include <ane/cpp/loss.hpp>
#include <ane/options.h>

#include <cstdio>

namespace ane {

inline const char *stop_name(ane_stop stop) noexcept { return ane_stop_name(stop); }
inline const char *change_name(ane_change change) noexcept { return ane_change_name(change); }

/* A monitor that prints a line for each finished round. */
inline Monitor print_monitor(std::FILE *stream = stdout) {
    return [stream](const ane_round &round) { return ane_monitor_print(&round, stream) != 0; };
}

class Driver : public detail::Handle<ane_driver, ane_driver_destroy> {
public:
    Driver() = default;
    explicit Driver(const Loss &loss) : Driver(loss.terms_, loss.get()) {}

    /* True when the tolerance is met. Otherwise stop_reason says why not. */
    bool run() { return detail::call(ane_driver_run, get()) == ANE_OK; }
    /* ANE_STOP_NONE while there is more to do. */
    ane_stop step() {
        detail::call(ane_driver_step, get());
        return stop_reason();
    }
    ane_stop stop_reason() const noexcept { return ane_driver_stop_reason(get()); }

    /* A copy of the best network, which is empty before there is one. */
    Network network() const { return Network::copy(ane_driver_network(get())); }
    double error_estimate() const noexcept { return ane_driver_error_estimate(get()); }
    double output_error(size_t output) const noexcept {
        return ane_driver_output_error(get(), output);
    }
    double residual() const noexcept { return ane_driver_residual(get()); }
    double coverage() const noexcept { return ane_driver_coverage(get()); }
    double time_reached() const noexcept { return ane_driver_time_reached(get()); }
    double term_share(size_t term) const noexcept { return ane_driver_term_share(get(), term); }

    size_t round_count() const noexcept { return ane_driver_round_count(get()); }
    /* Borrowed: valid until the driver runs again or is destroyed. */
    const ane_round &round(size_t index) const {
        const ane_round *found = ane_driver_round(get(), index);
        if (!found) {
            detail::Argument{"index"}.reject("is " + std::to_string(index) + ", but there are " +
                                             std::to_string(round_count()) + " rounds");
        }
        return *found;
    }

    void write_csv(const std::string &path) const {
        detail::call(ane_driver_write_csv, get(), detail::Argument{"path"}.text(path));
    }
    void write_svg(const std::string &path, const std::string &title = "") const {
        detail::call(ane_driver_write_svg, get(), detail::Argument{"title"}.text(title),
                     detail::Argument{"path"}.text(path));
    }

    /* Setters return the driver, so that they chain. */
    Driver &set_monitor(Monitor monitor) {
        auto kept = std::make_unique<Monitor>(std::move(monitor));
        set(ane_driver_set_monitor, *kept ? detail::Bridge::monitor : nullptr, kept.get());
        monitor_ = std::move(kept);
        return *this;
    }
    Driver &set_start_widths(Span<const size_t> widths) {
        return set(ane_driver_set_start_widths, widths.size(), widths.data());
    }
    size_t start_width(size_t layer) const noexcept {
        return ane_driver_get_start_width(get(), layer);
    }
    Driver &set_start_network(const Network &network) {
        return set(ane_driver_set_start_network, network.get());
    }
    Network start_network() const { return Network::copy(ane_driver_get_start_network(get())); }
    Driver &set_growth(bool growth) { return set(ane_driver_set_growth, growth ? 1 : 0); }
    bool growth() const noexcept { return ane_driver_get_growth(get()) != 0; }
    Driver &set_tolerance(double tolerance) { return set(ane_driver_set_tolerance, tolerance); }
    double tolerance() const noexcept { return ane_driver_get_tolerance(get()); }
    Driver &set_max_dof(size_t dof) { return set(ane_driver_set_max_dof, dof); }
    size_t max_dof() const noexcept { return ane_driver_get_max_dof(get()); }
    Driver &set_max_depth(size_t depth) { return set(ane_driver_set_max_depth, depth); }
    size_t max_depth() const noexcept { return ane_driver_get_max_depth(get()); }
    Driver &set_max_rounds(size_t rounds) { return set(ane_driver_set_max_rounds, rounds); }
    size_t max_rounds() const noexcept { return ane_driver_get_max_rounds(get()); }
    Driver &set_max_iterations(size_t count) { return set(ane_driver_set_max_iterations, count); }
    size_t max_iterations() const noexcept { return ane_driver_get_max_iterations(get()); }
    Driver &set_time_limit(double seconds) { return set(ane_driver_set_time_limit, seconds); }
    double time_limit() const noexcept { return ane_driver_get_time_limit(get()); }
    Driver &set_seed(uint64_t seed) { return set(ane_driver_set_seed, seed); }
    uint64_t seed() const noexcept { return ane_driver_get_seed(get()); }
    Driver &set_threads(size_t threads) { return set(ane_driver_set_threads, threads); }
    size_t threads() const noexcept { return ane_driver_get_threads(get()); }
    Driver &set_strategy(ane_strategy value) { return set(ane_driver_set_strategy, value); }
    ane_strategy strategy() const noexcept { return ane_driver_get_strategy(get()); }
    Driver &set_optimizer(ane_optimizer value) { return set(ane_driver_set_optimizer, value); }
    ane_optimizer optimizer() const noexcept { return ane_driver_get_optimizer(get()); }
    Driver &set_activation(ane_activation value) { return set(ane_driver_set_activation, value); }
    ane_activation activation() const noexcept { return ane_driver_get_activation(get()); }
    Driver &set_power(unsigned power) { return set(ane_driver_set_power, power); }
    unsigned power() const noexcept { return ane_driver_get_power(get()); }
    Driver &set_learning_rate(double rate) { return set(ane_driver_set_learning_rate, rate); }
    double learning_rate() const noexcept { return ane_driver_get_learning_rate(get()); }
    Driver &set_stall_change(double change) { return set(ane_driver_set_stall_change, change); }
    double stall_change() const noexcept { return ane_driver_get_stall_change(get()); }
    Driver &set_stall_window(size_t count) { return set(ane_driver_set_stall_window, count); }
    size_t stall_window() const noexcept { return ane_driver_get_stall_window(get()); }
    Driver &set_marking(ane_marking marking) { return set(ane_driver_set_marking, marking); }
    ane_marking marking() const noexcept { return ane_driver_get_marking(get()); }
    Driver &set_bulk_fraction(double part) { return set(ane_driver_set_bulk_fraction, part); }
    double bulk_fraction() const noexcept { return ane_driver_get_bulk_fraction(get()); }
    Driver &set_expected_rate(double rate) { return set(ane_driver_set_expected_rate, rate); }
    double expected_rate() const noexcept { return ane_driver_get_expected_rate(get()); }
    Driver &set_rate_order(double order) { return set(ane_driver_set_rate_order, order); }
    double rate_order() const noexcept { return ane_driver_get_rate_order(get()); }
    Driver &set_difference_length(double cells) {
        return set(ane_driver_set_difference_length, cells);
    }
    double difference_length() const noexcept { return ane_driver_get_difference_length(get()); }

private:
    /* ane_driver_create changes nothing of a loss but its reference count, which is atomic. */
    Driver(Loss::Terms terms, const ane_loss *loss)
        : Handle(create(ane_driver_create, const_cast<ane_loss *>(loss))),
          terms_(std::move(terms)) {}

    template <class Function, class... Arguments>
    Driver &set(Function function, Arguments... arguments) {
        detail::call(function, get(), arguments...);
        return *this;
    }

    Loss::Terms terms_;
    std::unique_ptr<Monitor> monitor_;
};

} // namespace ane

#endif
