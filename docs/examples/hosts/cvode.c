/* SUNDIALS 6 CVODE integrates a stiff reactor twice: with its costly reaction rate, and with a
 * network that stands in for the rate and also gives the Jacobian.
 *
 *   cc cvode.c $(pkg-config --cflags --libs ane) -lsundials_cvode
 *
 * A stirred tank holds catalyst pellets. Its concentration c and temperature T obey
 *
 *   c' = feed(t) - c - R(c, T),   T' = cooling (heat R(c, T) - T),
 *
 * and each value of the rate R takes a boundary value problem inside a pellet. */
#include <ane/ane.h>
#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

enum { C, T, STATES };
enum { TIMES = 100 };
static const double interval = 0.1, cooling = 1000, heat = 0.4;
/* The states that the network is trained on. */
static const double lower[STATES] = {0.1, -0.1}, upper[STATES] = {1.1, 1.5};

static void check(ane_status status) {
    if (status != ANE_OK) {
        fprintf(stderr, "%s\n", ane_last_error());
        exit(1);
    }
}

static void require(bool succeeded) {
    if (!succeeded) {
        fprintf(stderr, "a call to SUNDIALS failed\n");
        exit(1);
    }
}

/* R = y'(1), where y'' = 4 exp(T) y^2, y'(0) = 0 and y(1) = c. Bisection finds y(0). */
static double pellet_rate(const double *state) {
    enum { HALVINGS = 50, STEPS = 32 };
    const double k = 4 * exp(state[T]), h = 1.0 / STEPS;
    double low = 0, high = state[C], slope = 0;
    for (int halving = 0; halving < HALVINGS; halving++) {
        const double centre = (low + high) / 2;
        double y = centre;
        slope = 0;
        for (int step = 0; step < STEPS; step++) {
            slope += h / 2 * k * y * y;
            y += h * slope;
            slope += h / 2 * k * y * y;
        }
        if (y > state[C]) {
            high = centre;
        } else {
            low = centre;
        }
    }
    return slope;
}

static int pellet_rates(size_t count, size_t dim, const double *x, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < count; i++) {
        out[i] = pellet_rate(x + i * dim);
    }
    return 0;
}

static ane_network *train(void) {
    ane_mesh *mesh = NULL;
    ane_loss *loss = NULL;
    ane_driver *driver = NULL;
    ane_network *network = NULL;
    check(ane_mesh_create_box(STATES, lower, upper, NULL, &mesh));
    check(ane_loss_create_function(mesh, pellet_rates, NULL, &loss));
    check(ane_driver_create(loss, &driver));
    /* Newton's method wants a continuous Jacobian. */
    check(ane_driver_set_activation(driver, ANE_ACTIVATION_TANH));
    check(ane_driver_set_tolerance(driver, 2e-4));
    check(ane_driver_set_time_limit(driver, INFINITY));
    check(ane_driver_run(driver));
    check(ane_network_copy(ane_driver_network(driver), &network));
    ane_driver_destroy(driver);
    ane_loss_destroy(loss);
    ane_mesh_destroy(mesh);
    return network;
}

/* CVODE tries a shorter step after a positive result, and gives up after a negative one. */
enum { RETRY = 1, GIVE_UP = -1 };

/* A NULL network stands for the true rate. */
static int right_hand_side(sunrealtype t, N_Vector y, N_Vector y_dot, void *network) {
    const double *state = N_VGetArrayPointer(y);
    for (int i = 0; i < STATES; i++) {
        if (!(state[i] >= lower[i] && state[i] <= upper[i])) {
            return RETRY; /* the network would extrapolate */
        }
    }
    double rate = 0;
    if (!network) {
        rate = pellet_rate(state);
    } else if (ane_network_evaluate(network, 1, state, &rate) != ANE_OK) {
        return GIVE_UP;
    }
    const double feed = 1 + sin(2 * t) / 2;
    NV_Ith_S(y_dot, C) = feed - state[C] - rate;
    NV_Ith_S(y_dot, T) = cooling * (heat * rate - state[T]);
    return 0;
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector y_dot, SUNMatrix matrix, void *network,
                    N_Vector spare1, N_Vector spare2, N_Vector spare3) {
    (void)t, (void)y_dot, (void)spare1, (void)spare2, (void)spare3;
    double gradient[STATES];
    if (ane_network_evaluate_gradient(network, 1, N_VGetArrayPointer(y), NULL, gradient)) {
        return GIVE_UP;
    }
    SM_ELEMENT_D(matrix, C, C) = -1 - gradient[C];
    SM_ELEMENT_D(matrix, C, T) = -gradient[T];
    SM_ELEMENT_D(matrix, T, C) = cooling * heat * gradient[C];
    SM_ELEMENT_D(matrix, T, T) = cooling * (heat * gradient[T] - 1);
    return 0;
}

/* Without a network, CVODE forms the Jacobian by differences. */
static void integrate(SUNContext context, ane_network *network, double history[TIMES][STATES]) {
    N_Vector y = N_VNew_Serial(STATES, context);
    SUNMatrix matrix = SUNDenseMatrix(STATES, STATES, context);
    require(y && matrix);
    SUNLinearSolver solver = SUNLinSol_Dense(y, matrix, context);
    void *cvode = CVodeCreate(CV_BDF, context);
    require(solver && cvode);
    NV_Ith_S(y, C) = 1;
    NV_Ith_S(y, T) = 0;
    require(CVodeInit(cvode, right_hand_side, 0, y) == CV_SUCCESS);
    require(CVodeSetUserData(cvode, network) == CV_SUCCESS);
    require(CVodeSStolerances(cvode, 1e-6, 1e-8) == CV_SUCCESS);
    require(CVodeSetLinearSolver(cvode, solver, matrix) == CVLS_SUCCESS);
    require(CVodeSetJacFn(cvode, network ? jacobian : NULL) == CVLS_SUCCESS);
    for (int i = 0; i < TIMES; i++) {
        sunrealtype reached = 0;
        require(CVode(cvode, (i + 1) * interval, y, &reached, CV_NORMAL) == CV_SUCCESS);
        history[i][C] = NV_Ith_S(y, C);
        history[i][T] = NV_Ith_S(y, T);
    }

    long steps = 0, jacobians = 0, differences = 0;
    require(CVodeGetNumSteps(cvode, &steps) == CV_SUCCESS);
    require(CVodeGetNumJacEvals(cvode, &jacobians) == CVLS_SUCCESS);
    require(CVodeGetNumLinRhsEvals(cvode, &differences) == CVLS_SUCCESS);
    printf("%s: %ld steps, %ld Jacobians, %ld differences\n", network ? "network" : "true rate",
           steps, jacobians, differences);
    CVodeFree(&cvode);
    SUNLinSolFree(solver);
    SUNMatDestroy(matrix);
    N_VDestroy(y);
}

int main(void) {
    SUNContext context = NULL;
    require(SUNContext_Create(NULL, &context) == 0);
    ane_network *network = train();
    double exact[TIMES][STATES], approximate[TIMES][STATES];
    integrate(context, NULL, exact);
    integrate(context, network, approximate);
    double largest = 0;
    for (int i = 0; i < TIMES; i++) {
        for (int k = 0; k < STATES; k++) {
            largest = fmax(largest, fabs(approximate[i][k] / exact[i][k] - 1));
        }
    }
    printf("largest relative deviation: %.2e\n", largest);
    ane_network_destroy(network);
    SUNContext_Free(&context);
    return 0;
}
