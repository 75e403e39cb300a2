! Fits a sin(x) on (0, 3) from Fortran 2008, through ISO_C_BINDING:
!   gfortran fit.f90 $(pkg-config --libs ane)
! C's x[i * dim + k] is x(k, i) here, and every handle is a type(c_ptr).
module ane_bindings
    use, intrinsic :: iso_c_binding
    implicit none

    interface
        integer(c_int) function ane_mesh_create_box(dim, lower, upper, cells, mesh) bind(c)
            import
            integer(c_size_t), value :: dim
            real(c_double), intent(in) :: lower(*), upper(*)
            type(c_ptr), value :: cells
            type(c_ptr), intent(out) :: mesh
        end function

        integer(c_int) function ane_loss_create_function(mesh, f, user, loss) bind(c)
            import
            type(c_ptr), value :: mesh, user
            type(c_funptr), value :: f
            type(c_ptr), intent(out) :: loss
        end function

        integer(c_int) function ane_driver_create(loss, driver) bind(c)
            import
            type(c_ptr), value :: loss
            type(c_ptr), intent(out) :: driver
        end function

        integer(c_int) function ane_driver_run(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        type(c_ptr) function ane_driver_network(driver) bind(c)
            import
            type(c_ptr), value :: driver
        end function

        integer(c_int) function ane_network_evaluate(network, count, x, values) bind(c)
            import
            type(c_ptr), value :: network
            integer(c_size_t), value :: count
            real(c_double), intent(in) :: x(*)
            real(c_double), intent(out) :: values(*)
        end function
    end interface

    abstract interface
        subroutine destroy(handle) bind(c)
            import
            type(c_ptr), value :: handle
        end subroutine
    end interface
    procedure(destroy), bind(c) :: ane_mesh_destroy, ane_loss_destroy, ane_driver_destroy
end module

module target_function
    use, intrinsic :: iso_c_binding
    implicit none
contains
    integer(c_int) function wave(count, dim, x, values, user) bind(c)
        integer(c_size_t), value :: count, dim
        real(c_double), intent(in) :: x(dim, count), user
        real(c_double), intent(out) :: values(count)
        values = user*sin(x(1, :))
        wave = 0
    end function
end module

program fit
    use ane_bindings
    use target_function
    implicit none
    real(c_double), target :: a = 2
    real(c_double) :: u(1)
    type(c_ptr) :: mesh, loss, driver

    if (ane_mesh_create_box(1_c_size_t, [0d0], [3d0], c_null_ptr, mesh) /= 0) error stop "mesh"
    if (ane_loss_create_function(mesh, c_funloc(wave), c_loc(a), loss) /= 0) error stop "loss"
    if (ane_driver_create(loss, driver) /= 0) error stop "driver"
    if (ane_driver_run(driver) /= 0) error stop "not converged"
    if (ane_network_evaluate(ane_driver_network(driver), 1_c_size_t, [1d0], u) /= 0) error stop
    print *, "u(1) =", u
    call ane_driver_destroy(driver)
    call ane_loss_destroy(loss)
    call ane_mesh_destroy(mesh)
end program
