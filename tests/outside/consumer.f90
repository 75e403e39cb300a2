! Passes each kind of argument and result through the Fortran module.
module callbacks
    use ane
    implicit none
contains
    subroutine expect(holds, what)
        logical, intent(in) :: holds
        character(*), intent(in) :: what
        if (.not. holds) error stop what//": "//ane_string(ane_last_error())
    end subroutine

    subroutine check(status)
        integer(c_int), intent(in) :: status
        call expect(status == ANE_OK, "a call failed")
    end subroutine

    ! Counts its calls in user.
    integer(c_int) function on_boundary(batch, out, user) bind(c)
        type(ane_batch), intent(in) :: batch
        real(c_double), intent(inout) :: out(*)
        type(c_ptr), value :: user
        real(c_double), pointer :: x(:, :), u(:, :), normal(:, :)
        integer, pointer :: calls
        call c_f_pointer(user, calls)
        calls = calls + 1
        x => ane_batch_x(batch)
        u => ane_batch_u(batch)
        normal => ane_batch_normal(batch)
        call expect(all(shape(ane_batch_grad_u(batch)) == [2, 3, int(batch%count)]), "grad_u")
        call expect(all(abs(sum(x*normal, 1) - 1) < 1d-9), "the normals of (-1, 1)^2")
        out(:3*batch%count) = reshape(u - 1, [size(u)])
        on_boundary = 0
    end function

    integer(c_int) function inside(batch, out, user) bind(c)
        type(ane_batch), intent(in) :: batch
        real(c_double), intent(inout) :: out(*)
        type(c_ptr), value :: user
        call expect(.not. associated(ane_batch_normal(batch)), "no normals inside")
        out(:3*batch%count) = reshape(ane_batch_u(batch) - 2, [3*batch%count])
        inside = 0
    end function

    integer(c_int) function cancel_when_finished(round, user) bind(c)
        type(ane_round), intent(in) :: round
        type(c_ptr), value :: user
        cancel_when_finished = round%finished
    end function
end module

program consumer
    use ane
    use callbacks
    implicit none
    integer(c_size_t), parameter :: zero = 0, one = 1, two = 2, three = 3
    type(c_ptr) :: mesh, network

    call check(ane_mesh_create_box(two, [-1d0, -1d0], [1d0, 1d0], [8*one, 8*one], mesh))
    call check(ane_network_create(two, one, [one], one, 1, network))
    call check(ane_network_set_layer(network, zero, [1d0, 2d0], [0d0]))
    call check(ane_network_set_layer(network, one, [3d0], [4d0]))
    call strings()
    call arrays(network)
    call indices()
    call files()
    call borrowed_arrays()
    call structs()
    call ane_network_destroy(network)
    call ane_mesh_destroy(mesh)
contains
    subroutine strings()
        type(c_ptr) :: refused
        call expect(ane_string(ane_version()) == ANE_VERSION_STRING, "version")
        call expect(ane_string(ane_stop_name(ANE_STOP_TIME_LIMIT))//"." == "time limit.", "name")
        call expect(len(ane_string(c_null_ptr)) == 0, "no string")
        call expect(ane_mesh_create_box(one, upper=[1d0], out=refused) == ANE_ERR_ARGUMENT, "NULL")
        call expect(index(ane_string(ane_last_error()), "lower") > 0, "message")
        call expect(.not. c_associated(refused), "no handle")
    end subroutine

    ! The network is 3 max(0, x + 2 y) + 4.
    subroutine arrays(handle)
        type(c_ptr), intent(in) :: handle
        real(c_double), parameter :: x(2, 3) = reshape([1, 0, 0, 1, -1, -1], [2, 3])
        real(c_double) :: values(1, 3), gradients(2, 1, 3)
        call check(ane_network_evaluate(handle, three, x, values))
        call expect(all(abs(values(1, :) - [7, 10, 4]) < 1d-12), "values")
        call check(ane_network_evaluate_gradient(handle, three, x, gradients=gradients))
        call expect(all(abs(gradients(2, 1, :) - [6, 6, 0]) < 1d-12), "gradients")
    end subroutine

    ! A rectangle as a Fortran solver has it: default integers that count from 1.
    subroutine indices()
        real(c_double), parameter :: vertices(2, 4) = reshape([0, 0, 3, 0, 3, 2, 0, 2], [2, 4])
        integer, parameter :: cells(4, 1) = reshape([1, 2, 3, 4], [4, 1])
        type(c_ptr) :: rectangle
        call check(ane_mesh_create_cells(ANE_CELL_QUADRILATERAL, 4*one, vertices, two, one, cells, &
                                         storage_size(cells, c_size_t)/8, one, rectangle))
        call expect(abs(ane_mesh_measure(rectangle) - 6) < 1d-12, "area")
        call ane_mesh_destroy(rectangle)
    end subroutine

    subroutine files()
        character(40) :: path = "padded.ane"
        integer(c_int8_t), allocatable :: bytes(:)
        integer(c_size_t) :: needed, written, on_disk
        type(c_ptr) :: loaded
        call check(ane_network_save_buffer(network, capacity=zero, size=needed))
        allocate (bytes(needed))
        call check(ane_network_save_buffer(network, bytes, needed, written))
        call check(ane_network_load_buffer(bytes, written, loaded))
        call arrays(loaded)
        call ane_network_destroy(loaded)
        call check(ane_network_save(network, ane_c_string(path)))
        inquire (file=path, size=on_disk)
        call expect(on_disk == needed, "file")
    end subroutine

    subroutine borrowed_arrays()
        type(c_ptr) :: partition, address
        integer(c_size_t) :: count, cells(2)
        integer(c_size_t), pointer :: neighbors(:)
        call check(ane_partition_create(network, mesh, partition))
        call check(ane_partition_locate(partition, two, [0.5d0, 0.5d0, 9d0, 9d0], cells))
        call expect(cells(2) == -1, "SIZE_MAX")
        call check(ane_partition_cell_neighbors(partition, cells(1), count, address))
        call c_f_pointer(address, neighbors, [count])
        call expect(count == 1 .and. neighbors(1) == 1 - cells(1), "neighbors")
        call ane_partition_destroy(partition)
    end subroutine

    subroutine structs()
        type(c_ptr) :: loss, driver
        type(ane_round), pointer :: round
        integer, target :: calls = 0
        call check(ane_loss_create_custom(mesh, three, loss))
        call check(ane_loss_add_interior(loss, three, inside, c_null_ptr))
        call check(ane_loss_add_boundary(loss, equations=three, residual=on_boundary, &
                                         user=c_loc(calls)))
        call check(ane_driver_create(loss, driver))
        call check(ane_driver_set_start_widths(driver, two, [three, two]))
        call check(ane_driver_set_growth(driver, 0))
        call check(ane_driver_set_tolerance(driver, 1d-30))
        call check(ane_driver_set_max_iterations(driver, one))
        call check(ane_driver_set_monitor(driver, cancel_when_finished, c_null_ptr))
        call expect(ane_driver_run(driver) == ANE_NOT_CONVERGED, "run")
        call expect(ane_driver_stop_reason(driver) == ANE_STOP_CANCELLED, "reason")
        call expect(calls > 0, "boundary")
        call c_f_pointer(ane_driver_round(driver, zero), round)
        call expect(all(ane_round_widths(round) == [3, 2]), "widths")
        call expect(round%change == ANE_CHANGE_START .and. round%outputs == 3, "round")
        call ane_driver_destroy(driver)
        call ane_loss_destroy(loss)
    end subroutine
end program
