/* The C++ layer: ownership, each form of callback, and exceptions. */
#include <ane/ane.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstring>

extern "C" {
#include "scratch.h"
}

namespace {

/* Not a std::exception, so only a faithful rethrow can deliver it. */
struct Fault {
    int code;
};

template <class Body> bool refused(Body body, ane_status status, const char *words) {
    try {
        body();
    } catch (const ane::Error &error) {
        return error.status() == status && std::strstr(error.what(), words);
    }
    return false;
}

template <class Body> int fault_of(Body body) {
    try {
        body();
    } catch (const Fault &fault) {
        return fault.code;
    }
    return 0;
}

ane::Mesh interval() { return ane::Mesh::box({0}, {1}); }
ane::Mesh square() { return ane::Mesh::box({0, 0}, {1, 1}); }

ane::Network solve(const ane::Loss &loss, double tolerance = 0.01) {
    ane::Driver driver(loss);
    assert_true(driver.set_tolerance(tolerance).run());
    return driver.network();
}

/* 1 + 2 max(0, x - 1/4) + 3 max(0, y - 1/2) */
ane::Network two_creases() {
    ane::Network network(2, {2});
    network.set_layer(0, {1, 0, 0, 1}, {-0.25, -0.5});
    network.set_layer(1, {2, 3}, {1});
    return network;
}

void networks_are_values(void ** /*state*/) {
    ane::Network network = two_creases();
    const ane::Network copy = network;
    network.set_layer(1, {0, 0}, {7});
    assert_near(network({1, 1}), 7, 0);
    assert_near(copy(std::array{1.0, 1.0}), 4, 0);
    assert_true(copy.layer(0).biases == std::vector({-0.25, -0.5}));
    assert_true(copy.evaluate({0, 0, 1, 0}) == std::vector({1.0, 2.5}));
    assert_true(copy.evaluate_gradient({1, 0}).gradients == std::vector({2.0, 0.0}));

    copy.save("net.ane");
    assert_true(ane::Network::load("net.ane").save_buffer() == copy.save_buffer());
    network = ane::Network::load_buffer(copy.save_buffer());
    assert_near(network({1, 1}), 4, 0);
    network = {};
    assert_true(!network && !ane::Network(network));
}

void smooth_networks_with_a_range(void ** /*state*/) {
    ane::Network network = two_creases();
    network.set_activation(0, ANE_ACTIVATION_SINE);
    assert_int_equal(network.activation(0), ANE_ACTIVATION_SINE);
    const ane::Network::Curvature at = network.evaluate_hessian({1.25, 0.5});
    assert_near(at.values[0], 1 + 2 * std::sin(1), 1e-14);
    assert_near(at.gradients[1], 3, 1e-14);
    std::array<double, 4> hessian{};
    network.evaluate_hessian({1.25, 0.5}, {}, {}, hessian);
    assert_near(hessian[0], -2 * std::sin(1), 1e-14);
    assert_true(std::equal(hessian.begin(), hessian.end(), at.hessians.begin()));
    assert_true(refused(
        [&] {
            network.evaluate_hessian({1, 1, 2, 2}, {}, {}, hessian);
        },
        ANE_ERR_ARGUMENT, "hessians has 4"));

    assert_true(refused([&] { network.set_range({0}, {1, 1}); }, ANE_ERR_ARGUMENT, "lower has 1"));
    network.set_range({0, 0}, {1, 2});
    network.set_outside(ANE_OUTSIDE_CLAMP);
    assert_true(network.outside() == ANE_OUTSIDE_CLAMP && network.range().upper[1] == 2);
    assert_near(network({5, 1}), network({1, 1}), 0);

    network.export_c_derivatives("u.c", "wave");
    network.write_svg("u.svg", square(), "wave");
    network.write_vtk("u.vtu", square(), "wave");
    for (const char *path : {"u.c", "u.svg", "u.vtu"}) {
        const contents file = read_file(path);
        assert_non_null(std::strstr(reinterpret_cast<const char *>(file.bytes), "wave"));
        std::free(file.bytes);
    }

    const ane::Network whole = ane::Network::load(TEST_DATA "/version2_pieces.ane");
    assert_true(whole.piece_count() == 4 && whole.piece_axis() == 1 && !whole.piece(4));
    assert_near(whole.piece(2).range().lower[1], 0.5, 0);
    assert_true(whole.constant_count() == 1 && whole.piece(2).constant(0) == 2);
    assert_true(whole.input_scale(1) == ANE_SCALE_LINEAR && whole.output_scale(1) == ANE_SCALE_LOG);
}

void wrong_lengths_and_statuses_are_thrown(void ** /*state*/) {
    const ane::Network network = two_creases();
    double one[1];
    assert_true(refused([&] { network({1, 2, 3}); }, ANE_ERR_ARGUMENT, "x has 3 elements"));
    assert_true(refused([&] { network.evaluate({1, 2, 3, 4}, one); }, ANE_ERR_ARGUMENT, "values"));
    assert_true(refused([] { two_creases().set_layer(1, {1}, {1}); }, ANE_ERR_ARGUMENT, "weights"));
    assert_true(refused([] { ane::Mesh::box({0, 0}, {1}); }, ANE_ERR_ARGUMENT, "upper has 1"));
    assert_true(refused([] { ane::Loss::samples(1, {0, 1}, {0}); }, ANE_ERR_ARGUMENT, "values"));
    assert_true(refused([&] { network.save({"a\0b", 3}); }, ANE_ERR_ARGUMENT, "null character"));
    assert_true(refused([] { ane::Network::load("absent"); }, ANE_ERR_IO, "ane_network_load"));
    assert_true(refused([] { ane::Network::load_buffer({}); }, ANE_ERR_FORMAT, "cut short"));
    assert_true(refused([] { ane::Driver().run(); }, ANE_ERR_ARGUMENT, "driver is NULL"));
    assert_true(refused([] { ane::Loss::function(square(), {}); }, ANE_ERR_ARGUMENT, "NULL"));
}

void meshes_and_partitions(void ** /*state*/) {
    assert_near(ane::Mesh::simplices(2, {0, 0, 2, 0, 0, 1}, {0, 1, 2}).measure(), 1, 1e-14);
    assert_near(ane::Mesh::polygon({{0, 0, 4, 0, 0, 4}, {1, 1, 2, 1, 1, 2}}).measure(), 7.5, 1e-13);
    assert_near(ane::Mesh::quadrature(1, {0, 1}, {2, 3}).measure(), 5, 1e-14);
    const std::vector<double> padded = {0, 0, 9, 2, 0, 9, 2, 3, 9, 0, 3, 9};
    const ane::Mesh quad = ane::Mesh::cells(ANE_CELL_QUADRILATERAL, padded, 3, {1, 2, 3, 4}, 1);
    const std::vector<size_t> edges = {0, 1, 1, 2};
    assert_near(quad.tagged(2, edges, {7, 8}).measure(), 6, 1e-14);
    assert_true(refused([&] { quad.tagged(2, edges, {7}); }, ANE_ERR_ARGUMENT, "tags has 1"));
    assert_true(refused([&] { quad.tagged(2, {1, 3}, {7}, 1); }, ANE_ERR_ARGUMENT, "face 1,"));
    assert_true(refused([&] { ane::Mesh::cells(ANE_CELL_HEXAHEDRON, padded, 3, edges); },
                        ANE_ERR_ARGUMENT, "not a multiple of 8"));

    const ane::Partition partition(two_creases(), square());
    const size_t cell = partition.locate({0.9, 0.9}).at(0);
    assert_int_equal(partition.cell_count(), 4);
    assert_near(partition.cell_measure(cell), 0.375, 1e-14);
    assert_near(partition.cell_centroid(cell).at(1), 0.75, 1e-14);
    assert_int_equal(partition.cell_neighbors(cell).size(), 2);
    assert_int_equal(partition.cell_vertices(cell).size(), 8);

    const ane::Loss loss = ane::Loss::function(square(), [](const double *) { return 1.0; });
    const auto marked = partition.mark(loss.indicators(two_creases(), partition));
    assert_int_equal(marked.at(cell), 1);
    partition.write_svg("cells.svg", "cells", 0, marked);
    partition.write_vtk("cells.vtu");
    assert_int_equal(visit_files(nullptr), 2);
}

void the_forms_of_a_field_agree(void ** /*state*/) {
    const auto fit = [](const ane::Field &f) { return solve(ane::Loss::function(interval(), f)); };
    const ane::Network network = fit([](const double *x) { return x[0] * x[0]; });
    const auto point = [](const double *x, double *out) { out[0] = x[0] * x[0]; };
    const auto batch = [](size_t count, size_t dim, const double *x, double *out) {
        for (size_t i = 0; i < count; i++) {
            out[i] = x[i * dim] * x[i * dim];
        }
    };
    assert_near(network({0.5}), 0.25, 0.02);
    assert_true(fit(point).save_buffer() == network.save_buffer());
    assert_true(fit(batch).save_buffer() == network.save_buffer());
}

void advection_takes_four_fields(void ** /*state*/) {
    const auto beta = [](const double *, double *out) { out[0] = 1, out[1] = 2; };
    const auto gamma = [](const double *) { return 3.0; };
    const auto f = [](const double *x) { return 3 + 3 * (x[0] + x[1]); };
    const auto g = [](const double *x) { return x[0] + x[1]; };
    assert_near(solve(ane::Loss::advection(square(), beta, gamma, f, g))({0.7, 0.6}), 1.3, 0.03);

    ane::Driver scalar_beta(ane::Loss::advection(square(), gamma, {}, nullptr, g));
    assert_true(refused([&] { scalar_beta.run(); }, ANE_ERR_ARGUMENT, "must write 2"));
}

/* A callable that can be moved but not copied. */
class Line {
public:
    explicit Line(std::shared_ptr<double> slope) : slope_(std::move(slope)) {}
    Line(Line &&) noexcept = default;
    double operator()(const double *x) const { return *slope_ * x[0] + 1; }

private:
    std::shared_ptr<double> slope_;
};

void a_driver_keeps_its_callbacks_alive(void ** /*state*/) {
    auto height = std::make_shared<double>(2);
    const std::weak_ptr<double> watched = height;
    ane::Driver driver(ane::Loss::function(interval(), Line(std::move(height))));
    size_t rounds = 0;
    driver.set_monitor([&](const ane_round &round) { rounds += round.finished ? 1 : 0; });
    ane::Driver moved = std::move(driver);
    assert_true(moved.run());
    assert_near(moved.network()({0.5}), 2, 0.03);
    assert_int_equal(rounds, moved.round_count());
    assert_true(refused([&] { moved.round(rounds); }, ANE_ERR_ARGUMENT, "index"));
    moved = {};
    assert_true(watched.expired());
}

void exceptions_keep_their_type(void ** /*state*/) {
    int calls = 0;
    bool failing = true;
    ane::Driver driver(ane::Loss::function(interval(), [&](const double *x) {
        if (failing) {
            throw Fault{++calls};
        }
        return std::sin(30 * x[0]);
    }));
    assert_int_equal(fault_of([&] { driver.run(); }), 1);
    assert_int_equal(calls, 1);
    assert_int_equal(driver.stop_reason(), ANE_STOP_FAILED);

    failing = false;
    driver.set_tolerance(1e-6).set_monitor([](const ane_round &round) {
        if (round.finished) {
            throw Fault{42};
        }
    });
    assert_int_equal(fault_of([&] { driver.run(); }), 42);
    assert_true(driver.network().dof() > 0);

    assert_false(driver.set_monitor([](const ane_round &) { return true; }).run());
    assert_int_equal(driver.stop_reason(), ANE_STOP_CANCELLED);
}

void a_callback_may_use_the_library(void ** /*state*/) {
    const ane::Network network = two_creases();
    const ane::Loss inner =
        ane::Loss::function(square(), [](const double *) -> double { throw Fault{3}; });
    int caught = 0;
    const ane::Loss outer = ane::Loss::function(square(), [&](const double *x) {
        caught = caught ? caught : fault_of([&] { inner.estimator(network); });
        return network({x, 2});
    });
    assert_near(outer.estimator(network), 0, 1e-14);
    assert_int_equal(caught, 3);
}

/* u' = v and v' = 2, with u = v = 0 at x = 0. */
void custom_residuals_with_derivatives(void ** /*state*/) {
    ane::Loss loss = ane::Loss::custom(interval(), 2);
    const size_t interior = loss.add_interior(2, [](const ane::Point &p, double *out) {
        out[0] = p.grad_u[0] - p.u[1];
        out[1] = p.grad_u[1] - 2;
    });
    const size_t start = loss.add_boundary(
        [](const double *x) { return 0.5 - x[0]; }, 2,
        [](const ane_batch &batch, double *out) { std::copy_n(batch.u, 2 * batch.count, out); });
    assert_true(interior == 0 && start == 1);
    double by_v = 1;
    loss.set_term_derivatives(interior, [&](const ane::Point &, double *by_u, double *by_grad_u) {
        by_u[1] = by_v;
        by_grad_u[0] = by_grad_u[3] = 1;
    });
    assert_true(refused([&] { loss.check_derivatives(); }, ANE_ERR_ARGUMENT, "term 0"));
    by_v = -1;
    loss.check_derivatives();
    assert_near(solve(loss, 0.02).evaluate({0.8}).at(0), 0.64, 0.05);

    loss.add_interior(1, [](const ane::Point &) -> double { throw Fault{5}; });
    assert_int_equal(fault_of([&] { solve(loss); }), 5);
}

/* div (u, 2u) = 3, with u = x + y on the boundary. */
void a_flux_has_a_value_for_each_axis(void ** /*state*/) {
    ane::Loss loss = ane::Loss::custom(square());
    const std::function<void(const ane::Point &, double *)> empty;
    assert_true(refused([&] { loss.add_conservation(1, empty); }, ANE_ERR_ARGUMENT, "NULL"));
    const size_t law = loss.add_conservation(
        1, [](const ane::Point &p, double *out) { out[0] = p.u[0], out[1] = 2 * p.u[0]; },
        [](const ane::Point &) { return 3.0; });
    loss.add_boundary({}, 1, [](const ane::Point &p) { return p.u[0] - p.x[0] - p.x[1]; });
    loss.set_term_derivatives(
        law, [](const ane::Point &, double *by_u, double *) { by_u[0] = 1, by_u[1] = 2; });
    loss.check_derivatives();
    assert_near(solve(loss, 0.02)({0.4, 0.7}), 1.1, 0.05);
}

/* u = x^2 y + x, with its values on two sides and its flux on the others. */
void an_equation_of_order_two(void ** /*state*/) {
    const auto exact = [](const double *x) { return x[0] * x[0] * x[1] + x[0]; };
    ane::Loss loss = ane::Loss::custom(square());
    loss.set_order(2);
    assert_int_equal(loss.order(), 2);
    const size_t interior = loss.add_interior(1, [](const ane::Point &p) {
        return p.hess(0, 0) + p.hess(1, 1) + p.hess(0, 1) + p.grad(1) - 2 * p.x[1] -
               p.x[0] * (2 + p.x[0]);
    });
    loss.add_tagged_boundary({1, 2}, 1, [&](const ane::Point &p) { return p.u[0] - exact(p.x); });
    loss.add_tagged_boundary({3, 4}, 1, [](const ane::Point &p) {
        return p.normal_derivative() - p.normal[1] * p.x[0] * p.x[0];
    });
    double mixed = 2;
    loss.set_term_extra_derivatives(interior, [&](const ane::Point &, double *by_hess, double *) {
        by_hess[0] = by_hess[3] = 1;
        by_hess[1] = mixed;
    });
    loss.set_term_derivatives(
        interior, [](const ane::Point &, double *, double *by_grad) { by_grad[1] = 1; });
    assert_true(refused([&] { loss.check_derivatives(); }, ANE_ERR_ARGUMENT, "hess_u"));
    mixed = 1;
    loss.check_derivatives();

    ane::Driver driver(loss);
    assert_true(driver.set_activation(ANE_ACTIVATION_TANH).set_tolerance(1e-3).run());
    assert_int_equal(driver.activation(), ANE_ACTIVATION_TANH);
    assert_near(driver.network()({0.5, 0.8}), 0.7, 3e-3);
    assert_near(driver.output_error(0), driver.error_estimate(), 0);
    assert_near(driver.residual(), ane_driver_residual(driver.get()), 0);
}

void heat_flows_on_an_extruded_mesh(void ** /*state*/) {
    ane::Loss loss = ane::Loss::custom(ane::Mesh::box({0}, {1}).extruded(2, 3));
    loss.set_order(2);
    loss.set_time_axis(1);
    assert_int_equal(loss.time_axis(), 1);
    loss.add_interior(1, [](const ane::Point &p) { return p.grad(1) - p.hess(0, 0); });
    loss.add_tagged_boundary({ANE_TAG_START}, 1,
                             [](const ane::Point &p) { return p.u[0] - p.x[0] * p.x[0]; });
    loss.add_tagged_boundary(
        {1, 2}, 1, [](const ane::Point &p) { return p.normal_derivative() - 2 * p.x[0]; });
    ane::Driver driver(loss);
    assert_near(driver.time_reached(), 2, 0);
    assert_true(driver.set_tolerance(1e-3).run());
    assert_near(driver.time_reached(), 3, 0);
    assert_near(driver.network()({0.5, 2.5}), 1.25, 3e-3);
}

/* u^2 = 1 + x and v = u', of which the guess picks the negative root. */
void a_guess_writes_every_output(void ** /*state*/) {
    ane::Loss loss = ane::Loss::custom(interval(), 2);
    loss.set_order(1);
    loss.set_auxiliary(1);
    assert_true(loss.auxiliary(1) && !loss.auxiliary(0));
    loss.add_interior(2, [](const ane::Point &p, double *r) {
        r[0] = p.u[0] * p.u[0] - 1 - p.x[0];
        r[1] = p.u[1] - p.grad(0, 0);
    });
    loss.set_guess([](const double *) { return -1.0; });
    assert_true(refused([&] { solve(loss); }, ANE_ERR_ARGUMENT, "must write 2"));
    loss.set_guess([](const double *, double *u) { u[0] = -1, u[1] = -0.5; });
    ane::Driver driver(loss);
    loss.set_guess({}); /* the driver keeps its own */
    assert_true(driver.run());
    assert_near(driver.network().evaluate({0.44}).at(0), -1.2, 0.03);

    ane::Loss fit = ane::Loss::function(interval(), [](const double *x) { return x[0]; });
    assert_true(refused([&] { fit.set_guess({}); }, ANE_ERR_ARGUMENT, "Loss::custom"));
}

void a_point_checks_its_indices(void ** /*state*/) {
    const std::array<double, 8> v{1, 2, 3, 4, 5, 6, 7, 8};
    ane::Point p{2, 2, v.data(), v.data(), v.data(), nullptr};
    assert_true(refused([&] { p.hess(0, 0); }, ANE_ERR_ARGUMENT, "set_order(2)"));
    assert_true(refused([&] { p.normal_derivative(); }, ANE_ERR_ARGUMENT, "boundary"));
    p.hess_u = p.normal = v.data();
    assert_true(std::vector({p.grad(1), p.grad(1, 0), p.hess(1, 0), p.hess(1, 0, 1),
                             p.normal_derivative(1)}) == std::vector<double>({2, 3, 3, 6, 11}));
    assert_true(refused([&] { p.grad(2); }, ANE_ERR_ARGUMENT, "axis 2 of 2"));
    assert_true(refused([&] { p.hess(2, 0, 0); }, ANE_ERR_ARGUMENT, "output 2 of 2"));
}

void each_option_reaches_its_own_setting(void ** /*state*/) {
    ane::Driver d(ane::Loss::samples(2, {0, 0, 1, 0, 0, 1}, {1, 2, 3}));
    d.set_tolerance(0.11).set_time_limit(0.12).set_learning_rate(0.13).set_stall_change(0.14);
    d.set_bulk_fraction(0.15).set_expected_rate(0.16).set_rate_order(0.17);
    d.set_difference_length(0.18).set_max_dof(21).set_max_depth(22).set_max_rounds(23);
    d.set_max_iterations(24).set_seed(25).set_stall_window(26).set_power(3).set_threads(2);
    d.set_strategy(ANE_STRATEGY_PAPER).set_optimizer(ANE_OPTIMIZER_ADAM).set_growth(false);
    d.set_marking(ANE_MARKING_AVERAGE).set_start_widths({27, 28});
    assert_true(std::vector({d.tolerance(), d.time_limit(), d.learning_rate(), d.stall_change(),
                             d.bulk_fraction(), d.expected_rate(), d.rate_order(),
                             d.difference_length()}) ==
                std::vector({0.11, 0.12, 0.13, 0.14, 0.15, 0.16, 0.17, 0.18}));
    assert_true(std::vector<size_t>({d.max_dof(), d.max_depth(), d.max_rounds(), d.max_iterations(),
                                     d.seed(), d.stall_window(), d.start_width(0), d.power(),
                                     d.threads()}) ==
                std::vector<size_t>({21, 22, 23, 24, 25, 26, 27, 3, 2}));
    assert_true(d.strategy() == ANE_STRATEGY_PAPER && d.optimizer() == ANE_OPTIMIZER_ADAM &&
                !d.growth() && d.marking() == ANE_MARKING_AVERAGE);
    assert_int_equal(d.set_start_network({}).start_width(1), 28);
    assert_near(d.set_start_network(two_creases()).start_network()({1, 1}), 4, 0);
}

} // namespace

int main() {
    const CMUnitTest tests[] = {
        scratch_test(networks_are_values),
        scratch_test(smooth_networks_with_a_range),
        scratch_test(wrong_lengths_and_statuses_are_thrown),
        scratch_test(meshes_and_partitions),
        cmocka_unit_test(the_forms_of_a_field_agree),
        cmocka_unit_test(advection_takes_four_fields),
        cmocka_unit_test(a_driver_keeps_its_callbacks_alive),
        cmocka_unit_test(exceptions_keep_their_type),
        cmocka_unit_test(a_callback_may_use_the_library),
        cmocka_unit_test(custom_residuals_with_derivatives),
        cmocka_unit_test(a_flux_has_a_value_for_each_axis),
        cmocka_unit_test(an_equation_of_order_two),
        cmocka_unit_test(heat_flows_on_an_extruded_mesh),
        cmocka_unit_test(a_guess_writes_every_output),
        cmocka_unit_test(a_point_checks_its_indices),
        cmocka_unit_test(each_option_reaches_its_own_setting),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
