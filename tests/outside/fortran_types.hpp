// Whether a type of the headers is passed as the one that gfortran -fc-prototypes prints for it.
// In what it prints, `short` stands for type(*), and `float *` for a type(c_ptr) by value.
#ifndef ANE_TESTS_FORTRAN_TYPES_HPP
#define ANE_TESTS_FORTRAN_TYPES_HPP

#include <type_traits>

// A result or member. Any pointer is a type(c_ptr) or type(c_funptr) there.
template <class C, class Fortran> constexpr bool same_value() {
    if constexpr (std::is_void_v<C> || std::is_void_v<Fortran>) {
        return std::is_same_v<C, Fortran>;
    } else {
        return sizeof(C) == sizeof(Fortran) && std::is_class_v<C> == std::is_class_v<Fortran> &&
               std::is_pointer_v<C> == std::is_pointer_v<Fortran> &&
               std::is_floating_point_v<C> == std::is_floating_point_v<Fortran>;
    }
}

template <class C, class Fortran> constexpr bool same_argument() {
    using Target = std::remove_pointer_t<C>;
    using Printed = std::remove_pointer_t<Fortran>;
    if constexpr (!std::is_pointer_v<C> || !std::is_pointer_v<Fortran>) {
        return same_value<C, Fortran>();
    } else if constexpr (std::is_function_v<Target>) {
        return true; // a procedure is printed as a pointer to its result
    } else if constexpr (std::is_pointer_v<Target>) {
        return std::is_void_v<Printed>;
    } else if constexpr (std::is_same_v<Printed, float>) {
        return std::is_void_v<Target> || std::is_class_v<Target>;
    } else if constexpr (std::is_const_v<Target> != std::is_const_v<Printed>) {
        return false;
    } else if constexpr (std::is_void_v<Target>) {
        return std::is_same_v<const Printed, const short>;
    } else {
        return same_value<Target, Printed>();
    }
}

template <class C, class... Cs, class Fortran, class... Fortrans>
constexpr bool same_function(C (*)(Cs...), Fortran (*)(Fortrans...)) {
    return same_value<C, Fortran>() && (same_argument<Cs, Fortrans>() && ...);
}

#endif
