/* ane::Mesh, over mesh.h. Include <ane/ane.hpp>. */
#ifndef ANE_CPP_MESH_HPP
#define ANE_CPP_MESH_HPP

#include <ane/cpp/base.hpp>
#include <ane/mesh.h>

#include <vector>

namespace ane {

class Mesh : public detail::Handle<ane_mesh, ane_mesh_destroy> {
public:
    Mesh() = default;
    /* Takes over a handle from the C API. */
    static Mesh adopt(ane_mesh *mesh) noexcept { return Mesh(mesh); }

    static Mesh box(Span<const double> lower, Span<const double> upper,
                    Span<const size_t> cells = {}) {
        detail::Argument{"upper"}.expect(upper.size(), lower.size());
        detail::Argument{"cells"}.expect(cells.size(), cells.empty() ? 0 : lower.size());
        return Mesh(
            create(ane_mesh_create_box, lower.size(), lower.data(), upper.data(), cells.data()));
    }
    static Mesh simplices(size_t dim, Span<const double> vertices, Span<const size_t> cells) {
        const size_t vertex_count = detail::Argument{"vertices"}.rows(vertices.size(), dim);
        const size_t cell_count = detail::Argument{"cells"}.rows(cells.size(), dim + 1);
        return Mesh(create(ane_mesh_create_simplices, dim, vertex_count, vertices.data(),
                           cell_count, cells.data()));
    }
    /* indices is any array of integers of 32 or 64 bits. */
    template <class Indices = std::initializer_list<int>>
    static Mesh cells(ane_cell_kind kind, Span<const double> vertices, size_t stride,
                      const Indices &indices, size_t base = 0) {
        const size_t vertex_count = detail::Argument{"vertices"}.rows(vertices.size(), stride);
        const size_t count = detail::Argument{"indices"}.rows(std::size(indices), corners(kind));
        return Mesh(create(ane_mesh_create_cells, kind, vertex_count, vertices.data(), stride,
                           count, std::data(indices), index_size(indices), base));
    }
    /* Each ring is x0, y0, x1, y1, ...; the first is the outline. */
    static Mesh polygon(const std::vector<std::vector<double>> &rings) {
        std::vector<size_t> sizes;
        std::vector<double> vertices;
        for (const std::vector<double> &ring : rings) {
            sizes.push_back(detail::Argument{"a ring"}.rows(ring.size(), 2));
            vertices.insert(vertices.end(), ring.begin(), ring.end());
        }
        return Mesh(create(ane_mesh_create_polygon, sizes.size(), sizes.data(), vertices.data()));
    }
    static Mesh quadrature(size_t dim, Span<const double> points, Span<const double> weights,
                           const Mesh &domain = {}) {
        const size_t count = detail::Argument{"points"}.rows(points.size(), dim);
        detail::Argument{"weights"}.expect(weights.size(), count);
        return Mesh(create(ane_mesh_create_quadrature, dim, count, points.data(), weights.data(),
                           domain.get()));
    }

    /* A new mesh. faces is any array of integers of 32 or 64 bits, face_size for each tag. */
    template <class Indices = std::initializer_list<int>>
    Mesh tagged(size_t face_size, const Indices &faces, Span<const int> tags,
                size_t base = 0) const {
        const size_t count = detail::Argument{"faces"}.rows(std::size(faces), face_size);
        detail::Argument{"tags"}.expect(tags.size(), count);
        return Mesh(create(ane_mesh_create_tagged, get(), count, face_size, std::data(faces),
                           index_size(faces), base, tags.data()));
    }
    /* A new mesh, with an interval of time as its last axis. */
    Mesh extruded(double start, double end) const {
        return Mesh(create(ane_mesh_create_extruded, get(), start, end));
    }

    size_t dim() const noexcept { return ane_mesh_dim(get()); }
    double measure() const noexcept { return ane_mesh_measure(get()); }

private:
    explicit Mesh(ane_mesh *mesh) noexcept : Handle(mesh) {}

    template <class Indices> static size_t index_size(const Indices &indices) noexcept {
        using Index = std::remove_reference_t<decltype(*std::data(indices))>;
        static_assert(std::is_integral_v<Index>, "vertex indices must be integers");
        return sizeof(Index);
    }
    /* An unknown kind is left for the C function to refuse. */
    static size_t corners(ane_cell_kind kind) noexcept {
        switch (kind) {
        case ANE_CELL_INTERVAL:
            return 2;
        case ANE_CELL_TRIANGLE:
            return 3;
        case ANE_CELL_QUADRILATERAL:
        case ANE_CELL_TETRAHEDRON:
            return 4;
        case ANE_CELL_HEXAHEDRON:
            return 8;
        }
        return 0;
    }
};

} // namespace ane

#endif
