#include "io/plot.h"

#include "support/numeric.h"

#include <ane/network.h>
#include <float.h>
#include <stdio.h>
#include <string.h>

enum { MAX_TICKS = 24, TICK_SPACING = 70, TICK_LENGTH = 5, COLOUR_STEPS = 16, PANEL = 440 };

typedef struct {
    size_t count;
    double pixels[MAX_TICKS], labels[MAX_TICKS];
    double offset, unit; /* a label stands for offset + unit * label */
} ticks;

ane_axis ane_value_axis(double low, double high, double from, double to) {
    const double size = fmax(fabs(low), fabs(high));
    if (high - low <= 1e-12 * size || size < 1e-300) {
        const double margin = size < 1e-300 ? 1 : 0.1 * size;
        low = fmax(low - margin, -DBL_MAX);
        high = fmin(high + margin, DBL_MAX);
    }
    return (ane_axis){low, high, from, to, false};
}

/* Rung `index` of the ladder ..., 0.5, 1, 2, 5, 10, ..., whose rung 0 is 1. */
static double rung(int index) {
    static const double factors[] = {1, 2, 5};
    const int within = (index % 3 + 3) % 3;
    const int decade = (index - within) / 3;
    return factors[within] * pow(10, decade);
}

/* The highest rung that is at most a positive, finite value. */
static int rung_below(double value) {
    int index = 3 * (int)floor(log10(value)) + 2;
    while (rung(index) > value) {
        index--;
    }
    return index;
}

ane_axis ane_log_axis(double low, double high, double from, double to) {
    return (ane_axis){rung(rung_below(0.97 * low)), rung(rung_below(1.03 * high) + 1), from, to,
                      true};
}

ane_axis ane_scaled_axis(double low, double high, double from, double to, bool logarithmic) {
    if (logarithmic && low > 0 && high / 10 >= low) {
        return (ane_axis){low, high, from, to, true};
    }
    return ane_value_axis(low, high, from, to);
}

ane_axis ane_graph_axis(double low, double high, bool logarithmic) {
    const double bottom = ANE_PLOT_TOP + ANE_GRAPH_HEIGHT;
    if (ane_scaled_axis(low, high, 0, 1, logarithmic).logarithmic) {
        const double factor = exp((log(high) - log(low)) / 25);
        return (ane_axis){fmax(low / factor, DBL_MIN), fmin(high * factor, DBL_MAX), bottom,
                          ANE_PLOT_TOP, true};
    }
    const double room = high / 25 - low / 25;
    const bool roomy = isfinite(low - room) && isfinite(high + room);
    return ane_value_axis(low - (roomy ? room : 0), high + (roomy ? room : 0), bottom,
                          ANE_PLOT_TOP);
}

/* Halves keep a range of two huge values from overflowing. */
static double straighten(const ane_axis *axis, double value) {
    return axis->logarithmic ? log(value) : value / 2;
}

double ane_axis_pixel(const ane_axis *axis, double value) {
    const double low = straighten(axis, axis->low);
    const double fraction = (straighten(axis, value) - low) / (straighten(axis, axis->high) - low);
    return axis->from + fraction * (axis->to - axis->from);
}

double ane_axis_value(const ane_axis *axis, double pixel) {
    const double fraction = (pixel - axis->from) / (axis->to - axis->from);
    const double low = straighten(axis, axis->low);
    const double straight = low + fraction * (straighten(axis, axis->high) - low);
    return ane_clamp(axis->logarithmic ? exp(straight) : 2 * straight, axis->low, axis->high);
}

ane_pixel ane_panel_size(double ratio) {
    /* True to scale, unless one side is so much longer that the units must differ. */
    const double aspect = ratio > 6 || ratio < 1.0 / 6 ? 1 : ratio;
    return (ane_pixel){round(PANEL * fmin(1, 1 / aspect)), round(PANEL * fmin(1, aspect))};
}

ane_number ane_value_name(const ane_network *network, size_t output) {
    ane_number name = {"u"};
    if (ane_network_outputs(network) > 1) {
        (void)snprintf(name.text, sizeof name.text, "u[%zu]", output);
    }
    return name;
}

static void add_tick(ticks *marks, double pixel, double label) {
    if (marks->count < MAX_TICKS) {
        marks->pixels[marks->count] = pixel;
        marks->labels[marks->count++] = label;
    }
}

static ticks log_ticks(const ane_axis *axis) {
    ticks marks = {.unit = 1};
    const int first = rung_below(1.01 * axis->low);
    const int last = rung_below(fmin(1.01 * axis->high, DBL_MAX));
    const int stride = last - first <= 12 ? 1 : 3 * (1 + (last - first) / 36);
    for (int index = first; index <= last; index++) {
        if (index % stride == 0 && rung(index) >= 0.99 * axis->low) {
            add_tick(&marks, ane_axis_pixel(axis, rung(index)), rung(index));
        }
    }
    return marks;
}

/* A far or tiny range gets an offset or a unit, so that its labels stay short and distinct. */
static ticks linear_ticks(const ane_axis *axis) {
    ticks marks = {.unit = 1};
    const double half = axis->high / 2 - axis->low / 2;
    if (!(half > 1e-305)) {
        return marks;
    }
    if (fabs(axis->low) / 2e3 > half) {
        const double grain = pow(10, ceil(log10(2 * half)) + 1);
        marks.offset = grain * round(axis->low / grain);
    }
    const double size = fmax(fabs(axis->low - marks.offset), fabs(axis->high - marks.offset));
    if (size >= 1e5 || size < 1e-2) {
        marks.unit = pow(10, floor(log10(size)));
    }
    const ane_axis labelled = {(axis->low - marks.offset) / marks.unit,
                               (axis->high - marks.offset) / marks.unit, axis->from, axis->to,
                               false};
    const double intervals = fmax(fabs(axis->to - axis->from) / TICK_SPACING, 3);
    const double step = rung(rung_below(1.5 * (half / marks.unit) * 2 / intervals));
    const double first = ceil(labelled.low / step - 1e-6);
    for (int i = 0; i < MAX_TICKS && first + i <= labelled.high / step + 1e-6; i++) {
        const double label = first + i == 0 ? 0 : (first + i) * step;
        add_tick(&marks, ane_axis_pixel(&labelled, label), label);
    }
    return marks;
}

static void put_axis_name(ane_file *file, const char *name, const ticks *marks) {
    const bool bracketed = marks->offset != 0 && marks->unit != 1;
    ane_print(file, "%s%s", bracketed ? "(" : "", name);
    if (marks->offset != 0) {
        ane_print(file, " %s %s%s", marks->offset > 0 ? "&#8722;" : "+",
                  ane_rounded(fabs(marks->offset), 15).text, bracketed ? ")" : "");
    }
    if (marks->unit != 1) {
        ane_print(file, " / %s", ane_rounded(marks->unit, 1).text);
    }
}

/* `edge` is the pixel, across the axis, at which the frame runs. */
static void draw_axis(ane_file *file, const ane_axis *axis, const char *name, bool vertical,
                      double edge) {
    const ticks marks = axis->logarithmic ? log_ticks(axis) : linear_ticks(axis);
    size_t longest = 0;
    for (size_t i = 0; i < marks.count; i++) {
        const ane_number label = ane_rounded(marks.labels[i], 6);
        const double x = vertical ? edge - TICK_LENGTH : marks.pixels[i];
        const double y = vertical ? marks.pixels[i] : edge;
        longest = ane_max(longest, strlen(label.text));
        ane_print(file,
                  "<path d=\"M%s,%s%c%d\" stroke=\"#444\"/>"
                  "<text x=\"%s\" y=\"%s\" text-anchor=\"%s\">%s</text>\n",
                  ane_px(x).text, ane_px(y).text, vertical ? 'h' : 'v', TICK_LENGTH,
                  ane_px(vertical ? x - 3 : x).text, ane_px(y + (vertical ? 4 : 19)).text,
                  vertical ? "end" : "middle", label.text);
    }
    const double middle = (axis->from + axis->to) / 2;
    ane_print(file,
              "<text transform=\"translate(%s,%s)%s\" text-anchor=\"middle\" font-size=\"13\">",
              ane_px(vertical ? edge - 18 - 7 * (double)longest : middle).text,
              ane_px(vertical ? middle : edge + 38).text, vertical ? "rotate(-90)" : "");
    put_axis_name(file, name, &marks);
    ane_print(file, "</text>\n");
}

void ane_plot_rectangle(ane_file *file, const ane_axis *x, const ane_axis *y, const char *style) {
    ane_print(file, "<path d=\"M%s,%sH%sV%sH%sZ\" %s/>\n", ane_px(x->from).text,
              ane_px(y->from).text, ane_px(x->to).text, ane_px(y->to).text, ane_px(x->from).text,
              style);
}

void ane_plot_axes(ane_file *file, const ane_axis *x, const char *x_name, const ane_axis *y,
                   const char *y_name) {
    ane_plot_rectangle(file, x, y, "fill=\"none\" stroke=\"#444\"");
    if (x_name) {
        draw_axis(file, x, x_name, false, y->from);
    }
    if (y_name) {
        draw_axis(file, y, y_name, true, x->from);
    }
}

void ane_plot_legend(ane_file *file, const ane_axis *x, const ane_axis *y, size_t index,
                     const char *style, const char *name) {
    const size_t columns = ane_max((size_t)((x->to - x->from) / ANE_LEGEND_COLUMN), 1);
    const size_t row = index / columns;
    const double left = x->from + (double)(index % columns * ANE_LEGEND_COLUMN);
    const double top = y->from + ANE_PLOT_BELOW - 8 + (double)(row * ANE_LEGEND_ROW);
    ane_print(file, "<path d=\"M%s,%sh22\" %s/><text x=\"%s\" y=\"%s\">%s</text>\n",
              ane_px(left).text, ane_px(top).text, style, ane_px(left + 28).text,
              ane_px(top + 4).text, name);
}

void ane_plot_begin(ane_file *file, double width, double height, const char *title) {
    ane_print(
        file,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\""
        " width=\"%s\" height=\"%s\" viewBox=\"0 0 %s %s\" font-family=\"sans-serif\""
        " font-size=\"12\" fill=\"#222\" stroke-linejoin=\"round\">\n"
        "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
        ane_px(width).text, ane_px(height).text, ane_px(width).text, ane_px(height).text);
    if (title && title[0]) {
        const double fitting = 1.6 * width / (double)strlen(title);
        ane_print(file, "<text x=\"%s\" y=\"28\" text-anchor=\"middle\" font-size=\"%s\">",
                  ane_px(width / 2).text, ane_px(floor(ane_clamp(fitting, 7, 16))).text);
        ane_put_xml(file, title);
        ane_print(file, "</text>\n");
    }
}

void ane_plot_end(ane_file *file) { ane_print(file, "</svg>\n"); }

uint32_t ane_colour_bits(double level) {
    /* Even samples of viridis, by van der Walt, Smith and Firing (CC0). */
    static const uint32_t samples[COLOUR_STEPS + 1] = {
        0x440154, 0x48186a, 0x472d7b, 0x424086, 0x3b528b, 0x33638d, 0x2c728e, 0x26828e, 0x21918c,
        0x1fa088, 0x28ae80, 0x3fbc73, 0x5ec962, 0x84d44b, 0xaddc30, 0xd8e219, 0xfde725};
    const double position = COLOUR_STEPS * fmin(fmax(level, 0), 1);
    const size_t below = ane_min((size_t)position, COLOUR_STEPS - 1);
    unsigned colour = 0;
    for (unsigned shift = 0; shift < 24; shift += 8) {
        const double low = samples[below] >> shift & 0xffU;
        const double high = samples[below + 1] >> shift & 0xffU;
        colour |= (unsigned)lround(low + (position - (double)below) * (high - low)) << shift;
    }
    return colour;
}

ane_number ane_colour(double level) {
    ane_number name;
    (void)snprintf(name.text, sizeof name.text, "#%06x", (unsigned)ane_colour_bits(level));
    return name;
}

void ane_plot_gradient(ane_file *file, size_t id, const double *line, double low, double high) {
    /* Along a short line, stops closer than two pixels would only add bytes. */
    const double length = hypot(line[2] - line[0], line[3] - line[1]);
    const int steps =
        (int)ane_clamp(ceil(fmin(COLOUR_STEPS * (high - low), length / 2 + 2)), 1, 32);
    ane_print(file,
              "<linearGradient id=\"g%zu\" gradientUnits=\"userSpaceOnUse\" x1=\"%s\" y1=\"%s\""
              " x2=\"%s\" y2=\"%s\">",
              id, ane_px(line[0]).text, ane_px(line[1]).text, ane_px(line[2]).text,
              ane_px(line[3]).text);
    for (int i = 0; i <= steps; i++) {
        const double fraction = (double)i / steps;
        ane_print(file, "<stop offset=\"%s\" stop-color=\"%s\"/>", ane_rounded(fraction, 3).text,
                  ane_colour(low + fraction * (high - low)).text);
    }
    ane_print(file, "</linearGradient>\n");
}

void ane_plot_colour_scale(ane_file *file, const ane_axis *levels, const ane_axis *y,
                           const char *name) {
    const ane_axis across = {0, 1, ANE_PLOT_LEFT, ANE_PLOT_LEFT + ANE_SCALE_WIDTH, false};
    const ane_axis up = {levels->low, levels->high, y->from, y->to, levels->logarithmic};
    ane_plot_gradient(file, 0, (const double[]){across.from, up.from, across.from, up.to}, 0, 1);
    ane_plot_rectangle(file, &across, &up, "fill=\"url(#g0)\"");
    ane_plot_axes(file, &across, NULL, &up, name);
}
