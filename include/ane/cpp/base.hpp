/* Errors, arrays and ownership for the C++ layer. Include <ane/ane.hpp>. */
#ifndef ANE_CPP_BASE_HPP
#define ANE_CPP_BASE_HPP

#include <ane/base.h>

#include <exception>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

namespace ane {

/* Thrown for every negative status, with the message of ane_last_error. */
class ANE_API Error : public std::runtime_error {
public:
    Error(ane_status status, const std::string &message)
        : std::runtime_error(message), status_(status) {}
    ane_status status() const noexcept { return status_; }

private:
    ane_status status_;
};

/* A borrowed array. As an argument it takes a vector, an array, a std::span, a list in braces, or
 * {pointer, size}. Where C takes NULL for an array, pass an empty one. */
template <class T> class Span {
    template <class Array> using Element = decltype(*std::data(std::declval<Array &>()));

public:
    Span() = default;
    Span(T *data, size_t size) noexcept : data_(size ? data : nullptr), size_(size) {}
    Span(std::initializer_list<std::remove_const_t<T>> list) noexcept
        : Span(list.begin(), list.size()) {}
    template <class Array, class = std::enable_if_t<std::is_convertible_v<
                               std::remove_reference_t<Element<Array>> *, T *>>>
    Span(Array &&array) // NOLINT(bugprone-forwarding-reference-overload): copying a Span is alike
        : Span(std::data(array), std::size(array)) {}

    T *data() const noexcept { return data_; }
    size_t size() const noexcept { return size_; }
    bool empty() const noexcept { return size_ == 0; }
    T *begin() const noexcept { return data_; }
    T *end() const noexcept { return data_ + size_; }
    T &operator[](size_t index) const noexcept { return data_[index]; }

private:
    T *data_ = nullptr;
    size_t size_ = 0;
};

/* Nothing in this namespace is API. */
namespace detail {

/* Where callbacks leave an exception during this thread's innermost call of the library. It has
 * default visibility so that all of a program's shared objects agree on it. */
ANE_API inline std::exception_ptr *&exception_slot() noexcept {
    static thread_local std::exception_ptr *slot = nullptr;
    return slot;
}

/* Runs a callback's body on behalf of C. After an exception no further callback runs. */
template <class Body> int guard(const Body &body) noexcept {
    std::exception_ptr *const slot = exception_slot();
    if (slot && *slot) {
        return 1;
    }
    try {
        body();
        return 0;
    } catch (...) {
        if (slot) {
            *slot = std::current_exception();
        }
        return 1;
    }
}

/* Calls a C function, and throws what a callback threw, or else an Error for a negative status. */
template <class Function, class... Arguments>
ane_status call(Function function, Arguments... arguments) {
    std::exception_ptr thrown;
    std::exception_ptr *const outer = std::exchange(exception_slot(), &thrown);
    const ane_status status = function(arguments...);
    exception_slot() = outer;
    if (thrown) {
        std::rethrow_exception(thrown);
    }
    if (status < 0) {
        throw Error(status, ane_last_error());
    }
    return status;
}

/* An argument, with the name that a message about it needs. */
struct Argument {
    const char *name;

    [[noreturn]] void reject(const std::string &fault) const {
        throw Error(ANE_ERR_ARGUMENT, std::string(name) + " " + fault);
    }

    void expect(size_t size, size_t expected) const {
        if (size != expected) {
            reject("has " + std::to_string(size) + " elements, not " + std::to_string(expected));
        }
    }

    /* The rows of a flat array. Rows of no length are left for the C function to refuse. */
    size_t rows(size_t size, size_t length) const {
        if (length && size % length) {
            reject("has " + std::to_string(size) + " elements, not a multiple of " +
                   std::to_string(length));
        }
        return length ? size / length : 0;
    }

    const char *text(const std::string &value) const {
        if (value.find('\0') != std::string::npos) {
            reject("holds a null character");
        }
        return value.c_str();
    }
};

/* The owner of a C handle. An empty one, as after a move, acts as NULL does in C. */
template <class T, void (*Destroy)(T *)> class Handle {
public:
    /* For the C API. The object keeps ownership. */
    T *get() noexcept { return handle_.get(); }
    const T *get() const noexcept { return handle_.get(); }
    explicit operator bool() const noexcept { return handle_ != nullptr; }

protected:
    Handle() = default;
    explicit Handle(T *handle) noexcept : handle_(handle) {}

    /* Calls a C function whose last parameter receives a new handle. */
    template <class Function, class... Arguments>
    static T *create(Function function, Arguments... arguments) {
        T *handle = nullptr;
        call(function, arguments..., &handle);
        return handle;
    }

private:
    struct Deleter {
        void operator()(T *handle) const noexcept { Destroy(handle); }
    };
    std::unique_ptr<T, Deleter> handle_;
};

} // namespace detail
} // namespace ane

#endif
