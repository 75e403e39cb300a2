/* A driver's rounds, as a table and as a chart. */
#include "driver.h"
#include "io/plot.h"
#include "support/error.h"
#include "support/numeric.h"

#include <ane/driver.h>
#include <ane/io.h>
#include <ane/network.h>
#include <ane/options.h>

enum { CHART_WIDTH = 540, CHART_HEIGHT = 360, MARGIN = 28 };

static const char estimate_style[] = "stroke=\"#0072b2\" stroke-width=\"2\"";
static const char estimator_style[] = "stroke=\"#d55e00\" stroke-width=\"1\"";
static const char tolerance_style[] = "stroke=\"#444\" stroke-dasharray=\"5 4\"";

/* A request for ReLU has no column for the activation, as in release 1.0. */
static ane_status write_table(ane_file *file, const void *subject) {
    const ane_driver *driver = subject;
    const bool chooses = ane_solve_activation(&driver->solve) != ANE_ACTIVATION_RELU;
    ane_print(file,
              "round,change,widths,dof,points,iterations,seconds,error_estimate,estimator,"
              "improvement_rate%s\n",
              chooses ? ",activation" : "");
    for (size_t r = 0; r < ane_driver_round_count(driver); r++) {
        const ane_round *round = ane_driver_round(driver, r);
        ane_print(file, "%zu,%s,", round->index, ane_change_name(round->change));
        /* A spreadsheet would take 12-6 for a date. */
        for (size_t l = 0; l < round->depth; l++) {
            ane_print(file, "%s%zu", l ? " " : "", round->widths[l]);
        }
        ane_print(file, ",%zu,%zu,%zu,%s,%s,%s,%s", round->dof, round->points, round->iterations,
                  ane_rounded(round->seconds, 6).text, ane_exact(round->error_estimate).text,
                  ane_exact(round->estimator).text, ane_exact(round->improvement_rate).text);
        if (chooses) {
            ane_print(file, ",%s", ane_nonlinearity_of(round->activation, round->power)->name);
        }
        ane_print(file, "\n");
    }
    return ANE_OK;
}

ane_status ane_driver_write_csv(const ane_driver *driver, const char *path) {
    if (!driver) {
        return ANE_REJECT("driver is NULL");
    }
    return ANE_REPORT(ane_write_file(path, write_table, driver));
}

typedef struct {
    const ane_driver *driver;
    const char *title;
    ane_axis dof, error;
} chart;

/* A relative error that a logarithmic axis can hold; NaN stays NaN. */
static double shown(double error) { return ane_clamp(error, 1e-16, 1e16); }

static void choose_axes(chart *plot) {
    const size_t rounds = ane_driver_round_count(plot->driver);
    double low = shown(ane_driver_get_tolerance(plot->driver)), high = low;
    double least = rounds ? INFINITY : 10, most = rounds ? 1 : 100;
    for (size_t r = 0; r < rounds; r++) {
        const ane_round *round = ane_driver_round(plot->driver, r);
        low = fmin(low, fmin(shown(round->error_estimate), shown(round->estimator)));
        high = fmax(high, fmax(shown(round->error_estimate), shown(round->estimator)));
        least = fmin(least, (double)round->dof);
        most = fmax(most, (double)round->dof);
    }
    plot->dof = ane_log_axis(least, most, ANE_PLOT_LEFT, ANE_PLOT_LEFT + CHART_WIDTH);
    plot->error = ane_log_axis(low, high, ANE_PLOT_TOP + CHART_HEIGHT, ANE_PLOT_TOP);
}

static void put_point(ane_file *file, const chart *plot, size_t dof, double error) {
    ane_print(file, "%s,%s ", ane_px(ane_axis_pixel(&plot->dof, (double)dof)).text,
              ane_px(ane_axis_pixel(&plot->error, shown(error))).text);
}

static void draw_series(ane_file *file, const chart *plot, bool estimator) {
    ane_print(file, "<polyline fill=\"none\" %s %s points=\"",
              estimator ? estimator_style : estimate_style,
              estimator
                  ? ""
                  : "marker-start=\"url(#dot)\" marker-mid=\"url(#dot)\" marker-end=\"url(#dot)\"");
    for (size_t r = 0; r < ane_driver_round_count(plot->driver); r++) {
        const ane_round *round = ane_driver_round(plot->driver, r);
        const double error = estimator ? round->estimator : round->error_estimate;
        if (!isnan(error)) {
            put_point(file, plot, round->dof, error);
        }
    }
    ane_print(file, "\"/>\n");
}

/* A ring, and a dot that shows even where a single round makes no line. */
static void draw_result(ane_file *file, const chart *plot) {
    const size_t dof = ane_network_dof(ane_driver_network(plot->driver));
    const double estimate = ane_driver_error_estimate(plot->driver);
    if (dof > 0 && !isnan(estimate)) {
        ane_print(file, "<g transform=\"translate(");
        put_point(file, plot, dof, estimate);
        ane_print(
            file,
            ")\"><circle r=\"3\" fill=\"#0072b2\"/><circle r=\"8\" fill=\"none\" "
            "stroke=\"#222\"/></g>\n"
            "<text x=\"%s\" y=\"%d\" text-anchor=\"end\">result (ringed): %s at %zu dof</text>\n",
            ane_px(plot->dof.to - 8).text, ANE_PLOT_TOP + 18, ane_rounded(estimate, 3).text, dof);
    }
}

static ane_status write_chart(ane_file *file, const void *subject) {
    const chart *plot = subject;
    const double tolerance = shown(ane_driver_get_tolerance(plot->driver));
    ane_plot_begin(file, plot->dof.to + MARGIN, plot->error.from + ANE_PLOT_BELOW + ANE_LEGEND_ROW,
                   plot->title);
    ane_print(
        file,
        "<marker id=\"dot\" overflow=\"visible\"><circle r=\"1.5\" fill=\"#0072b2\"/></marker>\n"
        "<path d=\"M%d,%sh%d\" %s/>\n",
        ANE_PLOT_LEFT, ane_px(ane_axis_pixel(&plot->error, tolerance)).text, CHART_WIDTH,
        tolerance_style);
    draw_series(file, plot, true);
    draw_series(file, plot, false);
    draw_result(file, plot);
    ane_plot_axes(file, &plot->dof, "degrees of freedom", &plot->error, "relative error");
    ane_plot_legend(file, &plot->dof, &plot->error, 0, estimate_style, "error estimate");
    ane_plot_legend(file, &plot->dof, &plot->error, 1, tolerance_style, "tolerance");
    ane_plot_legend(file, &plot->dof, &plot->error, 2, estimator_style,
                    "residual on the training points");
    ane_plot_end(file);
    return ANE_OK;
}

ane_status ane_driver_write_svg(const ane_driver *driver, const char *title, const char *path) {
    ANE_OWN_MODE();
    if (!driver) {
        return ANE_REJECT("driver is NULL");
    }
    ANE_TRY(ANE_REPORT(ane_check_label("title", title)));
    chart plot = {.driver = driver, .title = title};
    choose_axes(&plot);
    return ANE_REPORT(ane_write_file(path, write_chart, &plot));
}
