/* FANN on ring: cascade training, and the evaluation of one point. Built for each precision. */
#ifdef DOUBLE_PRECISION
#include <doublefann.h>
#else
#include <floatfann.h>
#endif

#include "problems.h"
#include "support/random.h"
#include "timing.h"

#include <stdlib.h>
#include <string.h>

enum { CELLS = 200, CHECKS = 400000, SINGLE_POINTS = 1000 };

typedef struct {
    double target, limit;
    double seconds; /* of training, less the clock's reading while it runs */
    double least_error;
} race;

static double ring(const double *x) { return problem_named("ring")->exact(x); }

static double true_error(struct fann *network, size_t points) {
    ane_random random = ane_random_seeded(2);
    double squares[2] = {0, 0};
    for (size_t i = 0; i < points; i++) {
        const double x[] = {2 * ane_random_uniform(&random) - 1,
                            2 * ane_random_uniform(&random) - 1};
        fann_type input[] = {(fann_type)x[0], (fann_type)x[1]};
        const double exact = ring(x);
        squares[0] += pow((double)*fann_run(network, input) - exact, 2);
        squares[1] += exact * exact;
    }
    return sqrt(squares[0] / squares[1]);
}

static int FANN_API after_neuron(struct fann *network, struct fann_train_data *data, unsigned most,
                                 unsigned between, float error, unsigned epochs) {
    (void)data, (void)most, (void)between, (void)error, (void)epochs;
    race *state = fann_get_user_data(network);
    state->seconds += cpu_seconds();
    state->least_error = fmin(state->least_error, true_error(network, CHECKS));
    if (state->least_error <= state->target || state->seconds >= state->limit) {
        report("seconds", state->seconds);
        report("error", state->least_error);
        report("parameters", fann_get_total_connections(network));
        exit(0);
    }
    state->seconds -= cpu_seconds();
    return 0;
}

static struct fann_train_data *midpoints(void) {
    struct fann_train_data *data = fann_create_train(CELLS * CELLS, 2, 1);
    for (unsigned row = 0, i = 0; data && row < CELLS; row++) {
        for (unsigned column = 0; column < CELLS; column++, i++) {
            const double x[] = {(2.0 * column + 1) / CELLS - 1, (2.0 * row + 1) / CELLS - 1};
            data->input[i][0] = (fann_type)x[0];
            data->input[i][1] = (fann_type)x[1];
            data->output[i][0] = (fann_type)ring(x);
        }
    }
    return data;
}

/* Of FANN's default pool of 80 candidates, each neuron would take longer than the whole race. */
static void cascade(race state) {
    state.seconds = -cpu_seconds();
    struct fann_train_data *data = midpoints();
    struct fann *network = fann_create_shortcut(2, 2, 1);
    if (!data || !network) {
        exit(1);
    }
    enum fann_activationfunc_enum activations[] = {FANN_SIGMOID_SYMMETRIC, FANN_GAUSSIAN_SYMMETRIC};
    fann_type steepness = 1;
    srand(1); /* NOLINT(cert-msc32-c,cert-msc51-cpp): FANN seeds from the clock otherwise */
    fann_randomize_weights(network, (fann_type)-0.1, (fann_type)0.1);
    fann_set_activation_function_output(network, FANN_LINEAR);
    fann_set_train_error_function(network, FANN_ERRORFUNC_LINEAR);
    fann_set_cascade_activation_functions(network, activations, 2);
    fann_set_cascade_activation_steepnesses(network, &steepness, 1);
    fann_set_user_data(network, &state);
    fann_set_callback(network, after_neuron);
    fann_cascadetrain_on_data(network, data, 10000, 1, 0);
}

static void run_singly(void *network) {
    for (int i = 0; i < SINGLE_POINTS; i++) {
        fann_type input[] = {(fann_type)i / SINGLE_POINTS, (fann_type)0.25};
        (void)fann_run(network, input);
    }
}

/* FANN has no ReLU; a clamp is its cheapest activation that bends. */
static void measure_point(void) {
    struct fann *network = fann_create_standard(4, 2, 18, 5, 1);
    if (!network) {
        exit(1);
    }
    fann_set_activation_function_hidden(network, FANN_LINEAR_PIECE);
    fann_set_activation_function_output(network, FANN_LINEAR);
    report("point", best_seconds(CLOCK_PROCESS_CPUTIME_ID, run_singly, network) / SINGLE_POINTS);
    fann_destroy(network);
}

int main(int argc, char **argv) {
    if (argc == 2 && strcmp(argv[1], "point") == 0) {
        measure_point();
    } else if (argc == 4 && strcmp(argv[1], "race") == 0) {
        cascade((race){strtod(argv[2], NULL), strtod(argv[3], NULL), 0, INFINITY});
    } else {
        fprintf(stderr, "usage: peer_fann point | race ERROR SECONDS\n");
        return 2;
    }
    return 0;
}
