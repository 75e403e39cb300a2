! libane's C API in Fortran 2018. Compile this file with your program, and link -lane.
! The headers beside it describe each function. `./run fortran` writes it from them: do not edit it.
!
! - A handle is a type(c_ptr), and a status or other enum is an integer(c_int).
! - Dimensions are in the reverse of the headers' order: their [count][dim] is x(dim, count).
! - Layers, outputs, axes, terms, cells and rounds count from 0, as in C.
! - For NULL, leave out an array, string or callback, and pass c_null_ptr as a handle or user.
! - Pass a string through ane_c_string, and read one with ane_string.
module ane
    use, intrinsic :: iso_c_binding
    implicit none
    private :: text_length

    ! ---- base.h ----

    integer(c_int), parameter :: ANE_VERSION_MAJOR = 1
    integer(c_int), parameter :: ANE_VERSION_MINOR = 1
    integer(c_int), parameter :: ANE_VERSION_PATCH = 0
    character(*), parameter :: ANE_VERSION_STRING = "1.1.0"
    integer(c_size_t), parameter :: ANE_MAX_DIM = 256
    integer(c_size_t), parameter :: ANE_MAX_OUTPUTS = 64
    integer(c_size_t), parameter :: ANE_MAX_WIDTH = 4096
    integer(c_size_t), parameter :: ANE_MAX_DEPTH = 32
    integer(c_size_t), parameter :: ANE_MAX_PARAMETERS = 16000000
    integer(c_size_t), parameter :: ANE_MAX_TRAINED_PARAMETERS = 8000
    integer(c_size_t), parameter :: ANE_MAX_POINTS = 100000000
    integer(c_size_t), parameter :: ANE_MAX_PARTITION_CELLS = 2000000
    integer(c_size_t), parameter :: ANE_MAX_THREADS = 256
    integer(c_size_t), parameter :: ANE_MAX_FILE_BYTES = 134217728

    enum, bind(c) ! ane_status
        enumerator :: ANE_OK = 0
        enumerator :: ANE_NOT_CONVERGED = 1
        enumerator :: ANE_IN_PROGRESS = 2
        enumerator :: ANE_ERR_ARGUMENT = -1
        enumerator :: ANE_ERR_MEMORY = -2
        enumerator :: ANE_ERR_CALLBACK = -3
        enumerator :: ANE_ERR_NONFINITE = -4
        enumerator :: ANE_ERR_IO = -5
        enumerator :: ANE_ERR_FORMAT = -6
        enumerator :: ANE_ERR_LIMIT = -7
        enumerator :: ANE_ERR_UNSUPPORTED = -8
    end enum

    abstract interface
        integer(c_int) function ane_field_fn(count, dim, x, out, user) bind(c)
            import
            integer(c_size_t), value :: count
            integer(c_size_t), value :: dim
            real(c_double), intent(in) :: x(dim, count)
            real(c_double), intent(inout) :: out(*)
            type(c_ptr), value :: user
        end function
    end interface

    interface
        type(c_ptr) function ane_last_error() bind(c)
            import
        end function

        type(c_ptr) function ane_version() bind(c)
            import
        end function

        type(c_ptr) function ane_kernel_name() bind(c)
            import
        end function
    end interface

    ! ---- custom.h ----

    type, bind(c) :: ane_batch
        integer(c_size_t) :: count, dim, outputs
        type(c_ptr) :: x
        type(c_ptr) :: u
        type(c_ptr) :: grad_u
        type(c_ptr) :: normal
        type(c_ptr) :: hess_u
        integer(c_size_t) :: constant_count
        type(c_ptr) :: constants
    end type

    abstract interface
        integer(c_int) function ane_residual_fn(batch, out, user) bind(c)
            import
            type(ane_batch), intent(in) :: batch
            real(c_double), intent(inout) :: out(*)
            type(c_ptr), value :: user
        end function
    end interface

    abstract interface
        integer(c_int) function ane_derivative_fn(batch, by_u, by_grad_u, user) bind(c)
            import
            type(ane_batch), intent(in) :: batch
            real(c_double), intent(inout) :: by_u(*)
            real(c_double), intent(inout), optional :: by_grad_u(*)
            type(c_ptr), value :: user
        end function
    end interface

    abstract interface
        integer(c_int) function ane_extra_derivative_fn(batch, by_hess_u, by_constants, user) &
                bind(c)
            import
            type(ane_batch), intent(in) :: batch
            real(c_double), intent(inout), optional :: by_hess_u(*)
            real(c_double), intent(inout), optional :: by_constants(*)
            type(c_ptr), value :: user
        end function
    end interface

    interface
        integer(c_int) function ane_loss_create_custom(mesh, outputs, out) bind(c)
            import
            type(c_ptr), value :: mesh
            integer(c_size_t), value :: outputs
            type(c_ptr), intent(out) :: out
        end function

        integer(c_int) function ane_loss_set_order(loss, order) bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_int), value :: order
        end function

        integer(c_int) function ane_loss_get_order(loss) bind(c)
            import
            type(c_ptr), value :: loss
        end function

        integer(c_int) function ane_loss_set_time_axis(loss, axis) bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_size_t), value :: axis
        end function

        integer(c_size_t) function ane_loss_get_time_axis(loss) bind(c)
            import
            type(c_ptr), value :: loss
        end function

        integer(c_int) function ane_loss_set_auxiliary(loss, output, auxiliary) bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_size_t), value :: output
            integer(c_int), value :: auxiliary
        end function

        integer(c_int) function ane_loss_get_auxiliary(loss, output) bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_size_t), value :: output
        end function

        integer(c_int) function ane_loss_set_guess(loss, guess, user) bind(c)
            import
            type(c_ptr), value :: loss
            procedure(ane_field_fn), optional :: guess
            type(c_ptr), value :: user
        end function

        integer(c_int) function ane_loss_add_interior(loss, equations, residual, user) bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_size_t), value :: equations
            procedure(ane_residual_fn), optional :: residual
            type(c_ptr), value :: user
        end function

        integer(c_int) function ane_loss_add_boundary(loss, where, equations, residual, user) &
                bind(c)
            import
            type(c_ptr), value :: loss
            procedure(ane_field_fn), optional :: where
            integer(c_size_t), value :: equations
            procedure(ane_residual_fn), optional :: residual
            type(c_ptr), value :: user
        end function

        integer(c_int) function ane_loss_add_tagged_boundary(loss, tag_count, tags, equations, &
                residual, user) bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_size_t), value :: tag_count
            integer(c_int), intent(in), optional :: tags(*)
            integer(c_size_t), value :: equations
            procedure(ane_residual_fn), optional :: residual
            type(c_ptr), value :: user
        end function

        integer(c_int) function ane_loss_add_conservation(loss, equations, flux, source, user) &
                bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_size_t), value :: equations
            procedure(ane_residual_fn), optional :: flux
            procedure(ane_residual_fn), optional :: source
            type(c_ptr), value :: user
        end function

        integer(c_int) function ane_loss_add_entropy(loss, equations, flux, source, user) bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_size_t), value :: equations
            procedure(ane_residual_fn), optional :: flux
            procedure(ane_residual_fn), optional :: source
            type(c_ptr), value :: user
        end function

        integer(c_int) function ane_loss_add_periodic(loss, axis) bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_size_t), value :: axis
        end function

        integer(c_size_t) function ane_loss_term_count(loss) bind(c)
            import
            type(c_ptr), value :: loss
        end function

        integer(c_int) function ane_loss_set_term_weight(loss, term, weight) bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_size_t), value :: term
            real(c_double), value :: weight
        end function

        real(c_double) function ane_loss_get_term_weight(loss, term) bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_size_t), value :: term
        end function

        integer(c_int) function ane_loss_set_term_derivatives(loss, term, residual_or_flux, &
                source, user) bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_size_t), value :: term
            procedure(ane_derivative_fn), optional :: residual_or_flux
            procedure(ane_derivative_fn), optional :: source
            type(c_ptr), value :: user
        end function

        integer(c_int) function ane_loss_set_term_extra_derivatives(loss, term, residual, user) &
                bind(c)
            import
            type(c_ptr), value :: loss
            integer(c_size_t), value :: term
            procedure(ane_extra_derivative_fn), optional :: residual
            type(c_ptr), value :: user
        end function

        integer(c_int) function ane_loss_check_derivatives(loss, network) bind(c)
            import
            type(c_ptr), value :: loss
            type(c_ptr), value :: network
        end function
    end interface

    ! ---- network.h ----

    integer(c_size_t), parameter :: ANE_MAX_PIECES = 100000
    integer(c_size_t), parameter :: ANE_MAX_CONSTANTS = 256

    enum, bind(c) ! ane_activation
        enumerator :: ANE_ACTIVATION_DEFAULT = 0
        enumerator :: ANE_ACTIVATION_AUTO = 1
        enumerator :: ANE_ACTIVATION_RELU = 2
        enumerator :: ANE_ACTIVATION_TANH = 3
        enumerator :: ANE_ACTIVATION_SINE = 4
    end enum

    enum, bind(c) ! ane_scale
        enumerator :: ANE_SCALE_LINEAR = 0
        enumerator :: ANE_SCALE_LOG = 1
    end enum

    enum, bind(c) ! ane_outside
        enumerator :: ANE_OUTSIDE_EXTRAPOLATE = 0
        enumerator :: ANE_OUTSIDE_CLAMP = 1
        enumerator :: ANE_OUTSIDE_ERROR = 2
    end enum

    interface
        integer(c_int) function ane_network_create(dim, depth, widths, outputs, power, out) &
                bind(c)
            import
            integer(c_size_t), value :: dim
            integer(c_size_t), value :: depth
            integer(c_size_t), intent(in), optional :: widths(*)
            integer(c_size_t), value :: outputs
            integer(c_int), value :: power
            type(c_ptr), intent(out) :: out
        end function

        integer(c_int) function ane_network_copy(network, out) bind(c)
            import
            type(c_ptr), value :: network
            type(c_ptr), intent(out) :: out
        end function

        subroutine ane_network_destroy(network) bind(c)
            import
            type(c_ptr), value :: network
        end subroutine

        integer(c_size_t) function ane_network_dim(network) bind(c)
            import
            type(c_ptr), value :: network
        end function

        integer(c_size_t) function ane_network_outputs(network) bind(c)
            import
            type(c_ptr), value :: network
        end function

        integer(c_size_t) function ane_network_depth(network) bind(c)
            import
            type(c_ptr), value :: network
        end function

        integer(c_size_t) function ane_network_width(network, layer) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: layer
        end function

        integer(c_int) function ane_network_power(network) bind(c)
            import
            type(c_ptr), value :: network
        end function

        integer(c_int) function ane_network_activation(network, layer) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: layer
        end function

        integer(c_int) function ane_network_set_activation(network, layer, activation) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: layer
            integer(c_int), value :: activation
        end function

        integer(c_size_t) function ane_network_dof(network) bind(c)
            import
            type(c_ptr), value :: network
        end function

        integer(c_int) function ane_network_input_scale(network, axis) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: axis
        end function

        integer(c_int) function ane_network_output_scale(network, output) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: output
        end function

        integer(c_int) function ane_network_range(network, lower, upper) bind(c)
            import
            type(c_ptr), value :: network
            real(c_double), intent(inout), optional :: lower(*)
            real(c_double), intent(inout), optional :: upper(*)
        end function

        integer(c_int) function ane_network_set_range(network, lower, upper) bind(c)
            import
            type(c_ptr), value :: network
            real(c_double), intent(in), optional :: lower(*)
            real(c_double), intent(in), optional :: upper(*)
        end function

        integer(c_int) function ane_network_outside(network) bind(c)
            import
            type(c_ptr), value :: network
        end function

        integer(c_int) function ane_network_set_outside(network, outside) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_int), value :: outside
        end function

        integer(c_size_t) function ane_network_piece_count(network) bind(c)
            import
            type(c_ptr), value :: network
        end function

        integer(c_size_t) function ane_network_piece_axis(network) bind(c)
            import
            type(c_ptr), value :: network
        end function

        type(c_ptr) function ane_network_piece(network, index) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: index
        end function

        integer(c_size_t) function ane_network_constant_count(network) bind(c)
            import
            type(c_ptr), value :: network
        end function

        real(c_double) function ane_network_constant(network, index) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: index
        end function

        integer(c_int) function ane_network_get_layer(network, layer, weights, biases) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: layer
            real(c_double), intent(inout), optional :: weights(*)
            real(c_double), intent(inout), optional :: biases(*)
        end function

        integer(c_int) function ane_network_set_layer(network, layer, weights, biases) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: layer
            real(c_double), intent(in), optional :: weights(*)
            real(c_double), intent(in), optional :: biases(*)
        end function

        integer(c_int) function ane_network_evaluate(network, count, x, values) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: x(*)
            real(c_double), intent(inout), optional :: values(*)
        end function

        integer(c_int) function ane_network_evaluate_gradient(network, count, x, values, &
                gradients) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: x(*)
            real(c_double), intent(inout), optional :: values(*)
            real(c_double), intent(inout), optional :: gradients(*)
        end function

        integer(c_int) function ane_network_evaluate_hessian(network, count, x, values, gradients, &
                hessians) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: x(*)
            real(c_double), intent(inout), optional :: values(*)
            real(c_double), intent(inout), optional :: gradients(*)
            real(c_double), intent(inout), optional :: hessians(*)
        end function
    end interface

    ! ---- driver.h ----

    enum, bind(c) ! ane_stop
        enumerator :: ANE_STOP_NONE = 0
        enumerator :: ANE_STOP_CONVERGED = 1
        enumerator :: ANE_STOP_MAX_DOF = 2
        enumerator :: ANE_STOP_MAX_ROUNDS = 3
        enumerator :: ANE_STOP_TIME_LIMIT = 4
        enumerator :: ANE_STOP_STALLED = 5
        enumerator :: ANE_STOP_CANCELLED = 6
        enumerator :: ANE_STOP_UNDETERMINED = 7
        enumerator :: ANE_STOP_FAILED = 8
        enumerator :: ANE_STOP_UNVERIFIED = 9
        enumerator :: ANE_STOP_PRECISION = 10
    end enum

    enum, bind(c) ! ane_change
        enumerator :: ANE_CHANGE_START = 0
        enumerator :: ANE_CHANGE_TRAIN = 1
        enumerator :: ANE_CHANGE_WIDEN = 2
        enumerator :: ANE_CHANGE_DEEPEN = 3
        enumerator :: ANE_CHANGE_EXCHANGE = 4
        enumerator :: ANE_CHANGE_PRUNE = 5
    end enum

    type, bind(c) :: ane_round
        integer(c_size_t) :: index
        integer(c_int) :: finished
        integer(c_int) :: change
        integer(c_size_t) :: dim, outputs, depth
        type(c_ptr) :: widths
        integer(c_size_t) :: dof
        integer(c_size_t) :: points
        integer(c_size_t) :: iterations
        real(c_double) :: seconds
        real(c_double) :: error_estimate
        real(c_double) :: estimator
        real(c_double) :: improvement_rate
        type(c_ptr) :: network
        integer(c_int) :: activation
        integer(c_int) :: power
    end type

    abstract interface
        integer(c_int) function ane_monitor_fn(round, user) bind(c)
            import
            type(ane_round), intent(in) :: round
            type(c_ptr), value :: user
        end function
    end interface

    interface
        integer(c_int) function ane_monitor_print(round, stream) bind(c)
            import
            type(ane_round), intent(in) :: round
            type(c_ptr), value :: stream
        end function

        integer(c_int) function ane_driver_create(loss, out) bind(c)
            import
            type(c_ptr), value :: loss
            type(c_ptr), intent(out) :: out
        end function

        subroutine ane_driver_destroy(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end subroutine

        integer(c_int) function ane_driver_set_monitor(driver, monitor, user) bind(c)
            import
            type(c_ptr), value :: driver
            procedure(ane_monitor_fn), optional :: monitor
            type(c_ptr), value :: user
        end function

        integer(c_int) function ane_driver_run(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_step(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_stop_reason(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        type(c_ptr) function ane_stop_name(stop) bind(c)
            import
            integer(c_int), value :: stop
        end function

        type(c_ptr) function ane_change_name(change) bind(c)
            import
            integer(c_int), value :: change
        end function

        type(c_ptr) function ane_driver_network(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        real(c_double) function ane_driver_error_estimate(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        real(c_double) function ane_driver_output_error(driver, output) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_size_t), value :: output
        end function

        real(c_double) function ane_driver_residual(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        real(c_double) function ane_driver_coverage(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        real(c_double) function ane_driver_time_reached(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        real(c_double) function ane_driver_term_share(driver, term) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_size_t), value :: term
        end function

        integer(c_size_t) function ane_driver_round_count(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        type(c_ptr) function ane_driver_round(driver, index) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_size_t), value :: index
        end function
    end interface

    ! ---- io.h ----

    interface
        integer(c_int) function ane_network_save(network, path) bind(c)
            import
            type(c_ptr), value :: network
            character(kind=c_char), intent(in), optional :: path(*)
        end function

        integer(c_int) function ane_network_load(path, out) bind(c)
            import
            character(kind=c_char), intent(in), optional :: path(*)
            type(c_ptr), intent(out) :: out
        end function

        integer(c_int) function ane_network_save_buffer(network, buffer, capacity, size) bind(c)
            import
            type(c_ptr), value :: network
            type(*), intent(inout), optional :: buffer(*)
            integer(c_size_t), value :: capacity
            integer(c_size_t), intent(out) :: size
        end function

        integer(c_int) function ane_network_load_buffer(buffer, size, out) bind(c)
            import
            type(*), intent(in), optional :: buffer(*)
            integer(c_size_t), value :: size
            type(c_ptr), intent(out) :: out
        end function

        integer(c_int) function ane_network_export_c(network, name, path) bind(c)
            import
            type(c_ptr), value :: network
            character(kind=c_char), intent(in), optional :: name(*)
            character(kind=c_char), intent(in), optional :: path(*)
        end function

        integer(c_int) function ane_network_export_c_derivatives(network, name, path) bind(c)
            import
            type(c_ptr), value :: network
            character(kind=c_char), intent(in), optional :: name(*)
            character(kind=c_char), intent(in), optional :: path(*)
        end function

        integer(c_int) function ane_network_write_vtk(network, mesh, name, path) bind(c)
            import
            type(c_ptr), value :: network
            type(c_ptr), value :: mesh
            character(kind=c_char), intent(in), optional :: name(*)
            character(kind=c_char), intent(in), optional :: path(*)
        end function

        integer(c_int) function ane_network_write_svg(network, mesh, output, title, path) bind(c)
            import
            type(c_ptr), value :: network
            type(c_ptr), value :: mesh
            integer(c_size_t), value :: output
            character(kind=c_char), intent(in), optional :: title(*)
            character(kind=c_char), intent(in), optional :: path(*)
        end function

        integer(c_int) function ane_partition_write_vtk(partition, name, path) bind(c)
            import
            type(c_ptr), value :: partition
            character(kind=c_char), intent(in), optional :: name(*)
            character(kind=c_char), intent(in), optional :: path(*)
        end function

        integer(c_int) function ane_partition_write_svg(partition, output, marked, title, path) &
                bind(c)
            import
            type(c_ptr), value :: partition
            integer(c_size_t), value :: output
            integer(c_signed_char), intent(in), optional :: marked(*)
            character(kind=c_char), intent(in), optional :: title(*)
            character(kind=c_char), intent(in), optional :: path(*)
        end function

        integer(c_int) function ane_driver_write_csv(driver, path) bind(c)
            import
            type(c_ptr), value :: driver
            character(kind=c_char), intent(in), optional :: path(*)
        end function

        integer(c_int) function ane_driver_write_svg(driver, title, path) bind(c)
            import
            type(c_ptr), value :: driver
            character(kind=c_char), intent(in), optional :: title(*)
            character(kind=c_char), intent(in), optional :: path(*)
        end function
    end interface

    ! ---- loss.h ----

    interface
        integer(c_int) function ane_loss_create_function(mesh, f, user, out) bind(c)
            import
            type(c_ptr), value :: mesh
            procedure(ane_field_fn), optional :: f
            type(c_ptr), value :: user
            type(c_ptr), intent(out) :: out
        end function

        integer(c_int) function ane_loss_create_samples(dim, count, x, values, weights, out) &
                bind(c)
            import
            integer(c_size_t), value :: dim
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: x(*)
            real(c_double), intent(in), optional :: values(*)
            real(c_double), intent(in), optional :: weights(*)
            type(c_ptr), intent(out) :: out
        end function

        integer(c_int) function ane_loss_create_advection(mesh, beta, gamma, f, g, user, out) &
                bind(c)
            import
            type(c_ptr), value :: mesh
            procedure(ane_field_fn), optional :: beta
            procedure(ane_field_fn), optional :: gamma
            procedure(ane_field_fn), optional :: f
            procedure(ane_field_fn), optional :: g
            type(c_ptr), value :: user
            type(c_ptr), intent(out) :: out
        end function

        subroutine ane_loss_destroy(loss) bind(c)
            import
            type(c_ptr), value :: loss
        end subroutine

        integer(c_int) function ane_loss_estimator(loss, network, estimator) bind(c)
            import
            type(c_ptr), value :: loss
            type(c_ptr), value :: network
            real(c_double), intent(out) :: estimator
        end function

        integer(c_int) function ane_loss_indicators(loss, network, partition, indicators) bind(c)
            import
            type(c_ptr), value :: loss
            type(c_ptr), value :: network
            type(c_ptr), value :: partition
            real(c_double), intent(inout), optional :: indicators(*)
        end function
    end interface

    ! ---- mesh.h ----

    enum, bind(c) ! ane_cell_kind
        enumerator :: ANE_CELL_INTERVAL = 3
        enumerator :: ANE_CELL_TRIANGLE = 5
        enumerator :: ANE_CELL_QUADRILATERAL = 9
        enumerator :: ANE_CELL_TETRAHEDRON = 10
        enumerator :: ANE_CELL_HEXAHEDRON = 12
    end enum

    enum, bind(c) ! ane_extruded_tag
        enumerator :: ANE_TAG_START = -1
        enumerator :: ANE_TAG_END = -2
    end enum

    interface
        integer(c_int) function ane_mesh_create_box(dim, lower, upper, cells, out) bind(c)
            import
            integer(c_size_t), value :: dim
            real(c_double), intent(in), optional :: lower(*)
            real(c_double), intent(in), optional :: upper(*)
            integer(c_size_t), intent(in), optional :: cells(*)
            type(c_ptr), intent(out) :: out
        end function

        integer(c_int) function ane_mesh_create_simplices(dim, vertex_count, vertices, cell_count, &
                cells, out) bind(c)
            import
            integer(c_size_t), value :: dim
            integer(c_size_t), value :: vertex_count
            real(c_double), intent(in), optional :: vertices(*)
            integer(c_size_t), value :: cell_count
            integer(c_size_t), intent(in), optional :: cells(*)
            type(c_ptr), intent(out) :: out
        end function

        integer(c_int) function ane_mesh_create_cells(kind, vertex_count, vertices, stride, &
                cell_count, cells, index_size, base, out) bind(c)
            import
            integer(c_int), value :: kind
            integer(c_size_t), value :: vertex_count
            real(c_double), intent(in), optional :: vertices(*)
            integer(c_size_t), value :: stride
            integer(c_size_t), value :: cell_count
            type(*), intent(in), optional :: cells(*)
            integer(c_size_t), value :: index_size
            integer(c_size_t), value :: base
            type(c_ptr), intent(out) :: out
        end function

        integer(c_int) function ane_mesh_create_polygon(ring_count, ring_sizes, vertices, out) &
                bind(c)
            import
            integer(c_size_t), value :: ring_count
            integer(c_size_t), intent(in), optional :: ring_sizes(*)
            real(c_double), intent(in), optional :: vertices(*)
            type(c_ptr), intent(out) :: out
        end function

        integer(c_int) function ane_mesh_create_tagged(mesh, face_count, face_size, faces, &
                index_size, base, tags, out) bind(c)
            import
            type(c_ptr), value :: mesh
            integer(c_size_t), value :: face_count
            integer(c_size_t), value :: face_size
            type(*), intent(in), optional :: faces(*)
            integer(c_size_t), value :: index_size
            integer(c_size_t), value :: base
            integer(c_int), intent(in), optional :: tags(*)
            type(c_ptr), intent(out) :: out
        end function

        integer(c_int) function ane_mesh_create_extruded(mesh, start, end, out) bind(c)
            import
            type(c_ptr), value :: mesh
            real(c_double), value :: start
            real(c_double), value :: end
            type(c_ptr), intent(out) :: out
        end function

        integer(c_int) function ane_mesh_create_quadrature(dim, count, points, weights, domain, &
                out) bind(c)
            import
            integer(c_size_t), value :: dim
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: points(*)
            real(c_double), intent(in), optional :: weights(*)
            type(c_ptr), value :: domain
            type(c_ptr), intent(out) :: out
        end function

        subroutine ane_mesh_destroy(mesh) bind(c)
            import
            type(c_ptr), value :: mesh
        end subroutine

        integer(c_size_t) function ane_mesh_dim(mesh) bind(c)
            import
            type(c_ptr), value :: mesh
        end function

        real(c_double) function ane_mesh_measure(mesh) bind(c)
            import
            type(c_ptr), value :: mesh
        end function
    end interface

    ! ---- partition.h ----

    enum, bind(c) ! ane_marking
        enumerator :: ANE_MARKING_BULK = 0
        enumerator :: ANE_MARKING_AVERAGE = 1
    end enum

    interface
        integer(c_int) function ane_partition_create(network, mesh, out) bind(c)
            import
            type(c_ptr), value :: network
            type(c_ptr), value :: mesh
            type(c_ptr), intent(out) :: out
        end function

        subroutine ane_partition_destroy(partition) bind(c)
            import
            type(c_ptr), value :: partition
        end subroutine

        integer(c_size_t) function ane_partition_dim(partition) bind(c)
            import
            type(c_ptr), value :: partition
        end function

        integer(c_size_t) function ane_partition_cell_count(partition) bind(c)
            import
            type(c_ptr), value :: partition
        end function

        real(c_double) function ane_partition_cell_measure(partition, cell) bind(c)
            import
            type(c_ptr), value :: partition
            integer(c_size_t), value :: cell
        end function

        integer(c_int) function ane_partition_cell_centroid(partition, cell, centroid) bind(c)
            import
            type(c_ptr), value :: partition
            integer(c_size_t), value :: cell
            real(c_double), intent(inout), optional :: centroid(*)
        end function

        integer(c_int) function ane_partition_cell_neighbors(partition, cell, count, neighbors) &
                bind(c)
            import
            type(c_ptr), value :: partition
            integer(c_size_t), value :: cell
            integer(c_size_t), intent(out) :: count
            type(c_ptr), intent(out) :: neighbors
        end function

        integer(c_size_t) function ane_partition_cell_piece_count(partition, cell) bind(c)
            import
            type(c_ptr), value :: partition
            integer(c_size_t), value :: cell
        end function

        integer(c_int) function ane_partition_cell_vertices(partition, cell, piece, count, &
                vertices) bind(c)
            import
            type(c_ptr), value :: partition
            integer(c_size_t), value :: cell
            integer(c_size_t), value :: piece
            integer(c_size_t), intent(out) :: count
            type(c_ptr), intent(out) :: vertices
        end function

        integer(c_int) function ane_partition_locate(partition, count, x, cells) bind(c)
            import
            type(c_ptr), value :: partition
            integer(c_size_t), value :: count
            real(c_double), intent(in), optional :: x(*)
            integer(c_size_t), intent(inout), optional :: cells(*)
        end function

        integer(c_int) function ane_partition_mark(partition, indicators, marking, fraction, &
                marked) bind(c)
            import
            type(c_ptr), value :: partition
            real(c_double), intent(in), optional :: indicators(*)
            integer(c_int), value :: marking
            real(c_double), value :: fraction
            integer(c_signed_char), intent(inout), optional :: marked(*)
        end function
    end interface

    ! ---- options.h ----

    enum, bind(c) ! ane_strategy
        enumerator :: ANE_STRATEGY_AUTO = 0
        enumerator :: ANE_STRATEGY_PAPER = 1
    end enum

    enum, bind(c) ! ane_optimizer
        enumerator :: ANE_OPTIMIZER_DEFAULT = 0
        enumerator :: ANE_OPTIMIZER_GAUSS_NEWTON = 1
        enumerator :: ANE_OPTIMIZER_ADAM = 2
    end enum

    interface
        integer(c_int) function ane_driver_set_tolerance(driver, tolerance) bind(c)
            import
            type(c_ptr), value :: driver
            real(c_double), value :: tolerance
        end function

        real(c_double) function ane_driver_get_tolerance(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_max_dof(driver, dof) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_size_t), value :: dof
        end function

        integer(c_size_t) function ane_driver_get_max_dof(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_max_depth(driver, depth) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_size_t), value :: depth
        end function

        integer(c_size_t) function ane_driver_get_max_depth(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_max_rounds(driver, rounds) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_size_t), value :: rounds
        end function

        integer(c_size_t) function ane_driver_get_max_rounds(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_max_iterations(driver, iterations) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_size_t), value :: iterations
        end function

        integer(c_size_t) function ane_driver_get_max_iterations(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_time_limit(driver, seconds) bind(c)
            import
            type(c_ptr), value :: driver
            real(c_double), value :: seconds
        end function

        real(c_double) function ane_driver_get_time_limit(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_seed(driver, seed) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_int64_t), value :: seed
        end function

        integer(c_int64_t) function ane_driver_get_seed(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_threads(driver, threads) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_size_t), value :: threads
        end function

        integer(c_size_t) function ane_driver_get_threads(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_strategy(driver, strategy) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_int), value :: strategy
        end function

        integer(c_int) function ane_driver_get_strategy(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_optimizer(driver, optimizer) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_int), value :: optimizer
        end function

        integer(c_int) function ane_driver_get_optimizer(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_activation(driver, activation) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_int), value :: activation
        end function

        integer(c_int) function ane_driver_get_activation(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_power(driver, power) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_int), value :: power
        end function

        integer(c_int) function ane_driver_get_power(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_start_widths(driver, depth, widths) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_size_t), value :: depth
            integer(c_size_t), intent(in), optional :: widths(*)
        end function

        integer(c_size_t) function ane_driver_get_start_width(driver, layer) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_size_t), value :: layer
        end function

        integer(c_int) function ane_driver_set_start_network(driver, network) bind(c)
            import
            type(c_ptr), value :: driver
            type(c_ptr), value :: network
        end function

        type(c_ptr) function ane_driver_get_start_network(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_growth(driver, growth) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_int), value :: growth
        end function

        integer(c_int) function ane_driver_get_growth(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_learning_rate(driver, rate) bind(c)
            import
            type(c_ptr), value :: driver
            real(c_double), value :: rate
        end function

        real(c_double) function ane_driver_get_learning_rate(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_stall_change(driver, change) bind(c)
            import
            type(c_ptr), value :: driver
            real(c_double), value :: change
        end function

        real(c_double) function ane_driver_get_stall_change(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_stall_window(driver, iterations) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_size_t), value :: iterations
        end function

        integer(c_size_t) function ane_driver_get_stall_window(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_marking(driver, marking) bind(c)
            import
            type(c_ptr), value :: driver
            integer(c_int), value :: marking
        end function

        integer(c_int) function ane_driver_get_marking(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_bulk_fraction(driver, fraction) bind(c)
            import
            type(c_ptr), value :: driver
            real(c_double), value :: fraction
        end function

        real(c_double) function ane_driver_get_bulk_fraction(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_expected_rate(driver, rate) bind(c)
            import
            type(c_ptr), value :: driver
            real(c_double), value :: rate
        end function

        real(c_double) function ane_driver_get_expected_rate(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_rate_order(driver, order) bind(c)
            import
            type(c_ptr), value :: driver
            real(c_double), value :: order
        end function

        real(c_double) function ane_driver_get_rate_order(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_driver_set_difference_length(driver, cells) bind(c)
            import
            type(c_ptr), value :: driver
            real(c_double), value :: cells
        end function

        real(c_double) function ane_driver_get_difference_length(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function
    end interface

contains

    ! The text without its trailing blanks, ended as C needs.
    pure function ane_c_string(text) result(ended)
        character(*), intent(in) :: text
        character(len_trim(text) + 1, c_char) :: ended
        ended = trim(text)//c_null_char
    end function

    ! The characters of a C string before its end; 0 for NULL.
    pure integer function text_length(address)
        type(c_ptr), intent(in) :: address
        interface
            pure integer(c_size_t) function strlen(text) bind(c)
                import
                type(c_ptr), value :: text
            end function
        end interface
        text_length = 0
        if (c_associated(address)) text_length = int(strlen(address))
    end function

    ! A copy of a string that the library returned; empty for NULL. Its length is not deferred,
    ! since gfortran would keep that in a static variable, which threads would share.
    function ane_string(address) result(text)
        type(c_ptr), intent(in) :: address
        character(text_length(address)) :: text
        character(kind=c_char), pointer :: letters(:)
        if (len(text) == 0) return
        call c_f_pointer(address, letters, [len(text)])
        text = transfer(letters, text)
    end function

    ! The arrays that the structs point to, each disassociated where C has NULL. Do not change them.

    function ane_batch_x(batch) result(array)
        type(ane_batch), intent(in) :: batch
        real(c_double), pointer :: array(:, :)
        array => null()
        if (c_associated(batch%x)) call c_f_pointer(batch%x, array, [batch%dim, batch%count])
    end function

    function ane_batch_u(batch) result(array)
        type(ane_batch), intent(in) :: batch
        real(c_double), pointer :: array(:, :)
        array => null()
        if (c_associated(batch%u)) call c_f_pointer(batch%u, array, [batch%outputs, batch%count])
    end function

    function ane_batch_grad_u(batch) result(array)
        type(ane_batch), intent(in) :: batch
        real(c_double), pointer :: array(:, :, :)
        array => null()
        if (c_associated(batch%grad_u)) call c_f_pointer(batch%grad_u, array, [batch%dim, &
                batch%outputs, batch%count])
    end function

    function ane_batch_normal(batch) result(array)
        type(ane_batch), intent(in) :: batch
        real(c_double), pointer :: array(:, :)
        array => null()
        if (c_associated(batch%normal)) call c_f_pointer(batch%normal, array, [batch%dim, &
                batch%count])
    end function

    function ane_batch_hess_u(batch) result(array)
        type(ane_batch), intent(in) :: batch
        real(c_double), pointer :: array(:, :, :, :)
        array => null()
        if (c_associated(batch%hess_u)) call c_f_pointer(batch%hess_u, array, [batch%dim, &
                batch%dim, batch%outputs, batch%count])
    end function

    function ane_batch_constants(batch) result(array)
        type(ane_batch), intent(in) :: batch
        real(c_double), pointer :: array(:)
        array => null()
        if (c_associated(batch%constants)) call c_f_pointer(batch%constants, array, &
                [batch%constant_count])
    end function

    function ane_round_widths(round) result(array)
        type(ane_round), intent(in) :: round
        integer(c_size_t), pointer :: array(:)
        array => null()
        if (c_associated(round%widths)) call c_f_pointer(round%widths, array, [round%depth])
    end function
end module
