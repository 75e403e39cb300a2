/* A pixel shows the mean of its samples: four within it, and those on the boundary that runs
 * through it. The latter show a boundary layer however thin it is, and parts of the domain that are
 * narrower than a pixel. */
#include "io/raster.h"

#include "io/png.h"
#include "mesh/mesh.h"
#include "network.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/numeric.h"

enum { FINE = 2 }; /* samples along a pixel's side */
enum { INNER, BOUNDARY };

typedef struct {
    const ane_raster_view *view;
    size_t width, height;
    ane_axis x, y; /* onto the samples, which are at whole numbers and count from the top left */
    bool *inside;  /* [FINE height][FINE width] */
    double *means, *counts;  /* [height][width]; of the logarithms on a logarithmic scale */
    double *points, *values; /* room for a row of samples */
    double low, high;
    ane_svg_path outline;
} raster;

static bool is_logarithmic(const raster *r) {
    return r->view->network->logarithmic.output[r->view->output];
}

static size_t pixel_of(const ane_axis *axis, double value, size_t pixels) {
    return (size_t)ane_clamp((ane_axis_pixel(axis, value) + 0.5) / FINE, 0, (double)pixels - 1);
}

/* Samples the first `count` of the raster's points. */
static ane_status take_samples(raster *r, size_t count) {
    const size_t outputs = ane_network_outputs(r->view->network);
    ANE_TRY(ane_network_evaluate(r->view->network, count, r->points, r->values));
    for (size_t i = 0; i < count; i++) {
        const double value = r->values[i * outputs + r->view->output];
        const size_t at = pixel_of(&r->y, r->points[2 * i + 1], r->height) * r->width +
                          pixel_of(&r->x, r->points[2 * i], r->width);
        const double n = ++r->counts[at];
        r->means[at] += (is_logarithmic(r) ? log(value) : value) / n - r->means[at] / n;
        r->low = fmin(r->low, value);
        r->high = fmax(r->high, value);
    }
    return ANE_OK;
}

static ane_pixel on_page(const raster *r, const double *point) {
    return (ane_pixel){ane_axis_pixel(&r->view->x, point[0]),
                       ane_axis_pixel(&r->view->y, point[1])};
}

/* Brings `next` towards `here`, to within a sample's spacing or as near as rounding allows. */
static void approach(const raster *r, const double *here, double *next) {
    const ane_pixel from = on_page(r, here);
    for (;;) {
        const ane_pixel to = on_page(r, next);
        const double x = here[0] + (next[0] - here[0]) / 2;
        const double y = here[1] + (next[1] - here[1]) / 2;
        if (hypot(to.x - from.x, to.y - from.y) <= 1.0 / FINE || (x == here[0] && y == here[1]) ||
            (x == next[0] && y == next[1])) {
            return;
        }
        next[0] = x;
        next[1] = y;
    }
}

/* Samples an edge of the boundary and adds it to the outline. Logarithmic axes bend it. */
static ane_status follow_edge(raster *r, const double *from, const double *to) {
    double here[2] = {from[0], from[1]};
    while (here[0] != to[0] || here[1] != to[1]) {
        double *next = r->points;
        next[0] = to[0];
        next[1] = to[1];
        approach(r, here, next);
        ANE_TRY(take_samples(r, 1));
        ANE_TRY(ane_svg_path_add(&r->outline, on_page(r, here), on_page(r, next)));
        here[0] = next[0];
        here[1] = next[1];
    }
    return ANE_OK;
}

/* The samples, of `count` along an axis, that lie between two values: from span[0] to before
 * span[1]. */
static void find_span(const ane_axis *axis, double a, double b, size_t count, size_t span[2]) {
    const double one = ane_axis_pixel(axis, a);
    const double other = ane_axis_pixel(axis, b);
    span[0] = (size_t)ane_clamp(ceil(fmin(one, other)), 0, (double)count);
    span[1] = (size_t)ane_clamp(floor(fmax(one, other)) + 1, 0, (double)count);
}

/* Marks the samples of one row that a convex part holds. */
static void fill_row(raster *r, const ane_polytope *part, size_t row) {
    const double y = ane_axis_value(&r->y, (double)row);
    double left = INFINITY;
    double right = -INFINITY;
    for (size_t v = 0; v < part->vertex_count; v++) {
        const double *a = part->vertices[v].x;
        const double *b = part->vertices[(v + 1) % part->vertex_count].x;
        if (a[1] != b[1] && fmin(a[1], b[1]) <= y && y <= fmax(a[1], b[1])) {
            const double x = a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
            left = fmin(left, fmax(x, r->x.low));
            right = fmax(right, fmax(x, r->x.low));
        }
    }
    size_t columns[2] = {0, 0};
    if (left <= right) {
        find_span(&r->x, left, right, FINE * r->width, columns);
    }
    for (size_t i = columns[0]; i < columns[1]; i++) {
        r->inside[row * FINE * r->width + i] = true;
    }
}

static ane_status visit_part(raster *r, size_t index, ane_polytope *part) {
    ANE_TRY(ane_mesh_part(r->view->mesh, index, BOUNDARY, INNER, part));
    double bottom = INFINITY;
    double top = -INFINITY;
    for (size_t v = 0; v < part->vertex_count; v++) {
        const ane_vertex scaled = part->vertices[v];
        ane_mesh_to_user(r->view->mesh, scaled.x, part->vertices[v].x);
        bottom = fmin(bottom, part->vertices[v].x[1]);
        top = fmax(top, part->vertices[v].x[1]);
    }
    size_t rows[2];
    find_span(&r->y, bottom, top, FINE * r->height, rows);
    for (size_t row = rows[0]; row < rows[1]; row++) {
        fill_row(r, part, row);
    }
    for (size_t f = 0; f < part->vertex_count; f++) {
        if (part->faces[f].tag == BOUNDARY) {
            ANE_TRY(follow_edge(r, part->vertices[f].x,
                                part->vertices[(f + 1) % part->vertex_count].x));
        }
    }
    return ANE_OK;
}

static ane_status sample_domain(raster *r) {
    ane_polytope part = {0};
    ane_status status = ANE_OK;
    for (size_t p = 0; status == ANE_OK && p < ane_mesh_part_count(r->view->mesh); p++) {
        status = visit_part(r, p, &part);
    }
    ane_polytope_free(&part);
    for (size_t row = 0; status == ANE_OK && row < FINE * r->height; row++) {
        const double y = ane_axis_value(&r->y, (double)row);
        size_t count = 0;
        for (size_t i = 0; i < FINE * r->width; i++) {
            r->points[2 * count] = ane_axis_value(&r->x, (double)i);
            r->points[2 * count + 1] = y;
            count += r->inside[row * FINE * r->width + i];
        }
        status = take_samples(r, count);
    }
    return status;
}

/* A renderer blends in the pixels next to the domain, so those borrow from a neighbour. */
static unsigned char level_at(const raster *r, const ane_axis *levels, size_t i, size_t j) {
    static const size_t steps[3] = {0, 1, SIZE_MAX};
    for (size_t s = 0; s < 9; s++) {
        const size_t column = i + steps[s % 3];
        const size_t row = j + steps[s / 3];
        if (column < r->width && row < r->height && r->counts[row * r->width + column] > 0) {
            const double mean = r->means[row * r->width + column];
            const double level = ane_axis_pixel(levels, is_logarithmic(r) ? exp(mean) : mean);
            return (unsigned char)lround(255 * ane_clamp(level, 0, 1));
        }
    }
    return 0;
}

/* The image hides the inner half of the outline's stroke. */
static ane_status draw(ane_file *file, raster *r, unsigned char *image, ane_axis *levels) {
    ANE_TRY(sample_domain(r));
    *levels = ane_scaled_axis(r->low, r->high, 0, 1, is_logarithmic(r));
    for (size_t at = 0; at < r->width * r->height; at++) {
        image[at] = level_at(r, levels, at % r->width, at / r->width);
    }
    ane_print(file, "<path id=\"domain\" fill=\"none\" stroke=\"#000\" stroke-width=\"2\"");
    ane_svg_path_write(&r->outline, file);
    ane_print(file,
              "<clipPath id=\"inside\"><use xlink:href=\"#domain\"/></clipPath>\n"
              "<image id=\"solution\" clip-path=\"url(#inside)\" x=\"%s\" y=\"%s\" width=\"%zu\""
              " height=\"%zu\" xlink:href=\"",
              ane_px(r->view->x.from).text, ane_px(r->view->y.to).text, r->width, r->height);
    ANE_TRY(ane_put_png(file, r->width, r->height, image));
    ane_print(file, "\"/>\n");
    return ANE_OK;
}

ane_status ane_draw_raster(ane_file *file, const ane_raster_view *view, ane_axis *levels) {
    const size_t width = (size_t)(view->x.to - view->x.from);
    const size_t height = (size_t)(view->y.from - view->y.to);
    raster r = {.view = view,
                .width = width,
                .height = height,
                .x = view->x,
                .y = view->y,
                .low = INFINITY,
                .high = -INFINITY};
    r.x.from = r.y.to = -0.5;
    r.x.to = (double)(FINE * width) - 0.5;
    r.y.from = (double)(FINE * height) - 0.5;
    const size_t pixels = width * height;
    const size_t row = FINE * width;
    r.means = ANE_NEW(double, 2 * pixels + row * (2 + ane_network_outputs(view->network)));
    r.inside = ane_alloc(FINE * height, row * sizeof(bool));
    unsigned char *image = ANE_NEW(unsigned char, pixels);
    ane_status status = ANE_ERR_MEMORY;
    if (r.means && r.inside && image) {
        r.counts = r.means + pixels;
        r.points = r.counts + pixels;
        r.values = r.points + 2 * row;
        status = draw(file, &r, image, levels);
    }
    free(image);
    free(r.inside);
    free(r.means);
    free(r.outline.edges);
    return status;
}
