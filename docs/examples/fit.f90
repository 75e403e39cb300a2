! Fits a sin(x) on (0, 3). docs/fortran.md says how to build it.
module target_function
    use ane
    implicit none
contains
    integer(c_int) function wave(count, dim, x, out, user) bind(c)
        integer(c_size_t), value :: count, dim
        real(c_double), intent(in) :: x(dim, count)
        real(c_double), intent(inout) :: out(*)
        type(c_ptr), value :: user
        real(c_double), pointer :: a
        call c_f_pointer(user, a)
        out(:count) = a*sin(x(1, :))
        wave = 0
    end function
end module

program fit
    use ane
    use target_function
    implicit none
    real(c_double), target :: a = 2
    real(c_double) :: u(1)
    type(c_ptr) :: mesh, loss, driver

    call check(ane_mesh_create_box(1_c_size_t, [0d0], [3d0], out=mesh))
    call check(ane_loss_create_function(mesh, wave, c_loc(a), loss))
    call check(ane_driver_create(loss, driver))
    call check(ane_driver_set_monitor(driver, ane_monitor_print, c_null_ptr))
    call check(ane_driver_run(driver))
    call check(ane_network_evaluate(ane_driver_network(driver), 1_c_size_t, [1d0], u))
    call check(ane_network_save(ane_driver_network(driver), ane_c_string("wave.ane")))
    print *, "u(1) =", u
    call ane_driver_destroy(driver)
    call ane_loss_destroy(loss)
    call ane_mesh_destroy(mesh)
contains
    subroutine check(status)
        integer(c_int), intent(in) :: status
        if (status /= ANE_OK) error stop ane_string(ane_last_error())
    end subroutine
end program
