/* libane for C++17: a header-only layer over the C API, whose headers are the reference.
 *
 * - ane_thing_verb(thing, ...) is thing.verb(...), a getter drops its get_, and a writer takes its
 *   path first. Enums, ane_round and ane_batch are those of C. Arrays are flat and point-major, and
 *   their lengths are checked.
 * - Objects own their handles, and may be destroyed in any order. A Network can be copied; the
 *   others can be moved.
 * - A negative status is thrown as ane::Error. An exception from a callback ends the C call in good
 *   order, and is then rethrown as it was.
 * - A Loss, and every Driver made from it, keeps its callbacks alive; cpp/callbacks.hpp lists
 *   their forms. What a lambda captures by reference must outlive both. */
#ifndef ANE_ANE_HPP
#define ANE_ANE_HPP

/* MSVC gives the true standard only in _MSVC_LANG. */
#if !defined(__cplusplus) ||                                                                       \
    (__cplusplus < 201703L && !(defined(_MSVC_LANG) && _MSVC_LANG >= 201703L))
#error                                                                                             \
    "<ane/ane.hpp> needs C++17: compile with -std=c++17 or later, or use the C API in <ane/ane.h>"
#else

#include <ane/ane.h>
#include <ane/cpp/driver.hpp>
#include <ane/cpp/loss.hpp>
#include <ane/cpp/mesh.hpp>
#include <ane/cpp/network.hpp>
#include <ane/cpp/partition.hpp>

namespace ane {

inline const char *version() noexcept { return ane_version(); }
inline const char *kernel_name() noexcept { return ane_kernel_name(); }

} // namespace ane

#endif
#endif
