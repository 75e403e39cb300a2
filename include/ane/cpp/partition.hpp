/* ane::Partition, over partition.h and io.h. Include <ane/ane.hpp>. */
#ifndef ANE_CPP_PARTITION_HPP
#define ANE_CPP_PARTITION_HPP

#include <ane/cpp/mesh.hpp>
#include <ane/cpp/network.hpp>
#include <ane/partition.h>

#include <vector>

namespace ane {

class Partition : public detail::Handle<ane_partition, ane_partition_destroy> {
public:
    Partition() = default;
    Partition(const Network &network, const Mesh &mesh)
        : Handle(create(ane_partition_create, network.get(), mesh.get())) {}

    size_t dim() const noexcept { return ane_partition_dim(get()); }
    size_t cell_count() const noexcept { return ane_partition_cell_count(get()); }
    double cell_measure(size_t cell) const noexcept {
        return ane_partition_cell_measure(get(), cell);
    }
    size_t cell_piece_count(size_t cell) const noexcept {
        return ane_partition_cell_piece_count(get(), cell);
    }
    std::vector<double> cell_centroid(size_t cell) const {
        std::vector<double> centroid(dim());
        detail::call(ane_partition_cell_centroid, get(), cell, centroid.data());
        return centroid;
    }
    std::vector<size_t> cell_neighbors(size_t cell) const {
        size_t count = 0;
        const size_t *cells = nullptr;
        detail::call(ane_partition_cell_neighbors, get(), cell, &count, &cells);
        return {cells, cells + count};
    }
    std::vector<double> cell_vertices(size_t cell, size_t piece = 0) const {
        size_t count = 0;
        const double *vertices = nullptr;
        detail::call(ane_partition_cell_vertices, get(), cell, piece, &count, &vertices);
        return {vertices, vertices + count * dim()};
    }
    std::vector<size_t> locate(Span<const double> x) const {
        std::vector<size_t> cells(detail::Argument{"x"}.rows(x.size(), dim()));
        detail::call(ane_partition_locate, get(), cells.size(), x.data(), cells.data());
        return cells;
    }
    std::vector<unsigned char> mark(Span<const double> indicators,
                                    ane_marking marking = ANE_MARKING_BULK,
                                    double fraction = 0.5) const {
        detail::Argument{"indicators"}.expect(indicators.size(), cell_count());
        std::vector<unsigned char> marked(cell_count());
        detail::call(ane_partition_mark, get(), indicators.data(), marking, fraction,
                     marked.data());
        return marked;
    }

    void write_vtk(const std::string &path, const std::string &name = "u") const {
        detail::call(ane_partition_write_vtk, get(), detail::Argument{"name"}.text(name),
                     detail::Argument{"path"}.text(path));
    }
    void write_svg(const std::string &path, const std::string &title = "", size_t output = 0,
                   Span<const unsigned char> marked = {}) const {
        detail::Argument{"marked"}.expect(marked.size(), marked.empty() ? 0 : cell_count());
        detail::call(ane_partition_write_svg, get(), output, marked.data(),
                     detail::Argument{"title"}.text(title), detail::Argument{"path"}.text(path));
    }
};

} // namespace ane

#endif
