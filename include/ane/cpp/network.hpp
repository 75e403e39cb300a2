/* ane::Network, over network.h and io.h. Include <ane/ane.hpp>. */
#ifndef ANE_CPP_NETWORK_HPP
#define ANE_CPP_NETWORK_HPP

#include <ane/cpp/base.hpp>
#include <ane/cpp/mesh.hpp>
#include <ane/io.h>
#include <ane/network.h>

#include <vector>

namespace ane {

class Network : public detail::Handle<ane_network, ane_network_destroy> {
public:
    struct Layer {
        std::vector<double> weights, biases;
    };
    struct Evaluation {
        std::vector<double> values, gradients;
    };
    struct Curvature {
        std::vector<double> values, gradients, hessians;
    };
    struct Range {
        std::vector<double> lower, upper;
    };

    Network() = default;
    Network(size_t dim, Span<const size_t> widths, size_t outputs = 1, unsigned power = 1)
        : Handle(create(ane_network_create, dim, widths.size(), widths.data(), outputs, power)) {}
    Network(const Network &other) : Network(copy(other.get())) {}
    Network(Network &&) noexcept = default;
    Network &operator=(Network other) noexcept {
        Handle::operator=(std::move(other));
        return *this;
    }

    /* Takes over a handle from the C API. */
    static Network adopt(ane_network *network) noexcept { return Network(network); }
    /* Copies a borrowed handle, such as a round's. Null gives an empty Network. */
    static Network copy(const ane_network *network) {
        return Network(network ? create(ane_network_copy, network) : nullptr);
    }
    static Network load(const std::string &path) {
        return Network(create(ane_network_load, detail::Argument{"path"}.text(path)));
    }
    static Network load_buffer(Span<const unsigned char> bytes) {
        const void *buffer = bytes.data();
        return Network(create(ane_network_load_buffer, buffer ? buffer : "", bytes.size()));
    }

    size_t dim() const noexcept { return ane_network_dim(get()); }
    size_t outputs() const noexcept { return ane_network_outputs(get()); }
    size_t depth() const noexcept { return ane_network_depth(get()); }
    size_t width(size_t layer) const noexcept { return ane_network_width(get(), layer); }
    unsigned power() const noexcept { return ane_network_power(get()); }
    size_t dof() const noexcept { return ane_network_dof(get()); }
    ane_activation activation(size_t layer) const noexcept {
        return ane_network_activation(get(), layer);
    }
    void set_activation(size_t layer, ane_activation activation) {
        detail::call(ane_network_set_activation, get(), layer, activation);
    }
    ane_scale input_scale(size_t axis) const noexcept {
        return ane_network_input_scale(get(), axis);
    }
    ane_scale output_scale(size_t output) const noexcept {
        return ane_network_output_scale(get(), output);
    }

    Range range() const {
        Range out{std::vector<double>(dim()), std::vector<double>(dim())};
        detail::call(ane_network_range, get(), out.lower.data(), out.upper.data());
        return out;
    }
    void set_range(Span<const double> lower, Span<const double> upper) {
        if (*this) {
            detail::Argument{"lower"}.expect(lower.size(), dim());
            detail::Argument{"upper"}.expect(upper.size(), dim());
        }
        detail::call(ane_network_set_range, get(), lower.data(), upper.data());
    }
    ane_outside outside() const noexcept { return ane_network_outside(get()); }
    void set_outside(ane_outside outside) { detail::call(ane_network_set_outside, get(), outside); }

    size_t piece_count() const noexcept { return ane_network_piece_count(get()); }
    size_t piece_axis() const noexcept { return ane_network_piece_axis(get()); }
    /* A copy, which is empty for a bad index. */
    Network piece(size_t index) const { return copy(ane_network_piece(get(), index)); }

    size_t constant_count() const noexcept { return ane_network_constant_count(get()); }
    double constant(size_t index) const noexcept { return ane_network_constant(get(), index); }

    Layer layer(size_t index) const {
        Layer out{std::vector<double>(weight_count(index)), std::vector<double>(width(index))};
        detail::call(ane_network_get_layer, get(), index, out.weights.data(), out.biases.data());
        return out;
    }
    void set_layer(size_t index, Span<const double> weights, Span<const double> biases) {
        if (width(index) > 0) {
            detail::Argument{"weights"}.expect(weights.size(), weight_count(index));
            detail::Argument{"biases"}.expect(biases.size(), width(index));
        }
        detail::call(ane_network_set_layer, get(), index, weights.data(), biases.data());
    }

    /* The value at one point, of a network with one output. */
    double operator()(Span<const double> x) const {
        double value = 0;
        evaluate(x, {&value, size_t{1}});
        return value;
    }
    std::vector<double> evaluate(Span<const double> x) const {
        std::vector<double> values(points(x) * outputs());
        evaluate(x, values);
        return values;
    }
    Evaluation evaluate_gradient(Span<const double> x) const {
        const size_t count = points(x) * outputs();
        Evaluation out{std::vector<double>(count), std::vector<double>(count * dim())};
        evaluate_gradient(x, out.values, out.gradients);
        return out;
    }
    Curvature evaluate_hessian(Span<const double> x) const {
        const size_t count = points(x) * outputs();
        Curvature out{std::vector<double>(count), std::vector<double>(count * dim()),
                      std::vector<double>(count * dim() * dim())};
        evaluate_hessian(x, out.values, out.gradients, out.hessians);
        return out;
    }
    /* Into the caller's arrays. All but the last may be empty. */
    void evaluate(Span<const double> x, Span<double> values) const {
        detail::call(ane_network_evaluate, get(), points(x), x.data(),
                     result("values", values, points(x) * outputs()));
    }
    void evaluate_gradient(Span<const double> x, Span<double> values,
                           Span<double> gradients) const {
        const size_t count = points(x) * outputs();
        detail::call(ane_network_evaluate_gradient, get(), points(x), x.data(),
                     values.empty() ? nullptr : result("values", values, count),
                     result("gradients", gradients, count * dim()));
    }
    void evaluate_hessian(Span<const double> x, Span<double> values, Span<double> gradients,
                          Span<double> hessians) const {
        const size_t count = points(x) * outputs();
        detail::call(ane_network_evaluate_hessian, get(), points(x), x.data(),
                     values.empty() ? nullptr : result("values", values, count),
                     gradients.empty() ? nullptr : result("gradients", gradients, count * dim()),
                     result("hessians", hessians, count * dim() * dim()));
    }

    void save(const std::string &path) const {
        detail::call(ane_network_save, get(), detail::Argument{"path"}.text(path));
    }
    std::vector<unsigned char> save_buffer() const {
        size_t size = 0;
        detail::call(ane_network_save_buffer, get(), nullptr, size, &size);
        std::vector<unsigned char> bytes(size);
        detail::call(ane_network_save_buffer, get(), bytes.data(), size, &size);
        return bytes;
    }
    void export_c(const std::string &path, const std::string &name) const {
        detail::call(ane_network_export_c, get(), detail::Argument{"name"}.text(name),
                     detail::Argument{"path"}.text(path));
    }
    void export_c_derivatives(const std::string &path, const std::string &name) const {
        detail::call(ane_network_export_c_derivatives, get(), detail::Argument{"name"}.text(name),
                     detail::Argument{"path"}.text(path));
    }
    void write_vtk(const std::string &path, const Mesh &mesh, const std::string &name = "u") const {
        detail::call(ane_network_write_vtk, get(), mesh.get(), detail::Argument{"name"}.text(name),
                     detail::Argument{"path"}.text(path));
    }
    void write_svg(const std::string &path, const Mesh &mesh, const std::string &title = "",
                   size_t output = 0) const {
        detail::call(ane_network_write_svg, get(), mesh.get(), output,
                     detail::Argument{"title"}.text(title), detail::Argument{"path"}.text(path));
    }

private:
    explicit Network(ane_network *network) noexcept : Handle(network) {}
    size_t points(Span<const double> x) const {
        return detail::Argument{"x"}.rows(x.size(), dim());
    }
    size_t weight_count(size_t layer) const {
        return width(layer) * (layer ? width(layer - 1) : dim());
    }
    double *result(const char *name, Span<double> array, size_t size) const {
        if (*this) {
            detail::Argument{name}.expect(array.size(), size);
        }
        return array.data();
    }
};

} // namespace ane

#endif
