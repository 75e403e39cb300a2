! A custom loss with derivatives of its own: u' = v and v' = -k u on (0, 1), from u = 1 and v = 0.
! docs/fortran.md says how to build it.
module spring
    use ane
    implicit none
contains
    integer(c_int) function motion(batch, out, user) bind(c)
        type(ane_batch), intent(in) :: batch
        real(c_double), intent(inout) :: out(*)
        type(c_ptr), value :: user
        real(c_double), pointer :: k, u(:, :), grad_u(:, :, :)
        integer(c_size_t) :: i
        call c_f_pointer(user, k)
        u => ane_batch_u(batch) ! (output, point)
        grad_u => ane_batch_grad_u(batch) ! (axis, output, point)
        do i = 1, batch%count
            out(2*i - 1:2*i) = grad_u(1, :, i) - [u(2, i), -k*u(1, i)]
        end do
        motion = 0
    end function

    integer(c_int) function motion_derivatives(batch, by_u, by_grad_u, user) bind(c)
        type(ane_batch), intent(in) :: batch
        real(c_double), intent(inout) :: by_u(*)
        real(c_double), intent(inout), optional :: by_grad_u(*)
        type(c_ptr), value :: user
        real(c_double), pointer :: k
        call c_f_pointer(user, k)
        call differentiate(batch%count, k, by_u, by_grad_u)
        motion_derivatives = 0
    end function

    ! A flat array takes the shape that the procedure it is passed to declares.
    subroutine differentiate(count, k, by_u, by_grad_u)
        integer(c_size_t), intent(in) :: count
        real(c_double), intent(in) :: k
        real(c_double), intent(inout) :: by_u(2, 2, count) ! (output, equation, point)
        real(c_double), intent(inout) :: by_grad_u(1, 2, 2, count) ! with the axis first
        by_u(2, 1, :) = -1
        by_u(1, 2, :) = k
        by_grad_u(1, 1, 1, :) = 1
        by_grad_u(1, 2, 2, :) = 1
    end subroutine

    integer(c_int) function at_start(count, dim, x, out, user) bind(c)
        integer(c_size_t), value :: count, dim
        real(c_double), intent(in) :: x(dim, count)
        real(c_double), intent(inout) :: out(*)
        type(c_ptr), value :: user
        out(:count) = merge(1, 0, x(1, :) < 0.5)
        at_start = 0
    end function

    integer(c_int) function released(batch, out, user) bind(c)
        type(ane_batch), intent(in) :: batch
        real(c_double), intent(inout) :: out(*)
        type(c_ptr), value :: user
        real(c_double), pointer :: u(:, :)
        integer(c_size_t) :: i
        u => ane_batch_u(batch)
        do i = 1, batch%count
            out(2*i - 1:2*i) = u(:, i) - [1, 0]
        end do
        released = 0
    end function
end module

program oscillator
    use ane
    use spring
    implicit none
    integer(c_size_t), parameter :: dim = 1, outputs = 2, equations = 2, first_term = 0
    real(c_double), target :: k = 4
    real(c_double) :: u(outputs)
    type(c_ptr) :: mesh, loss, driver

    call check(ane_mesh_create_box(dim, [0d0], [1d0], out=mesh))
    call check(ane_loss_create_custom(mesh, outputs, loss))
    call check(ane_loss_add_interior(loss, equations, motion, c_loc(k)))
    call check(ane_loss_add_boundary(loss, at_start, equations, released, c_null_ptr))
    call check(ane_loss_set_term_derivatives(loss, first_term, motion_derivatives, user=c_loc(k)))
    call check(ane_loss_check_derivatives(loss, c_null_ptr))
    call check(ane_driver_create(loss, driver))
    call check(ane_driver_set_power(driver, 2))
    call check(ane_driver_run(driver))
    call check(ane_network_evaluate(ane_driver_network(driver), 1_c_size_t, [1d0], u))
    print *, "u(1), v(1) =", u
    call ane_driver_destroy(driver)
    call ane_loss_destroy(loss)
    call ane_mesh_destroy(mesh)
contains
    subroutine check(status)
        integer(c_int), intent(in) :: status
        if (status /= ANE_OK) error stop ane_string(ane_last_error())
    end subroutine
end program
