#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "engine/base/source.hpp"

// Without this, libewf's header hides the calls that take a libbfio handle. Include this file first.
#define LIBEWF_HAVE_BFIO 1

// What the libyal libraries have in common. Each of their handles and errors is a pointer to intptr_t.
namespace mailcarve::libyal {

/// Where a call puts its error: `libbde_volume_get_size(volume.get(), &size, error.out())`.
class Failure {
public:
    Failure() = default;
    Failure(const Failure&) = delete;
    Failure& operator=(const Failure&) = delete;
    ~Failure() { clear(); }

    /// Forgets any earlier error.
    std::intptr_t** out();
    /// The innermost cause, without the name of the library's function.
    std::string cause() const;
    /// Gives back a call's result, or throws Error with the cause if that is negative.
    std::int64_t check(std::int64_t result) const;

private:
    void clear();

    std::intptr_t* error_ = nullptr;
};

/// Owns an object of a library: `Handle volume(libbde_volume_free); libbde_volume_initialize(volume.out(), ...)`.
/// Declare it after the File or Pool that it reads, so that it is freed first.
class Handle {
public:
    using Free = int (*)(std::intptr_t** handle, std::intptr_t** error);

    explicit Handle(Free free) : free_(free) {}
    Handle(Handle&& other) noexcept;
    Handle& operator=(Handle&& other) noexcept;
    ~Handle() { clear(); }

    std::intptr_t* get() const { return handle_; }
    /// Frees any earlier object.
    std::intptr_t** out();
    /// For an object that a library has taken over.
    void release() { handle_ = nullptr; }

private:
    void clear();

    Free free_;
    std::intptr_t* handle_ = nullptr;
};

/// A libbfio handle that reads a source, which must outlive it.
class File {
public:
    explicit File(const ByteSource& source);

    std::intptr_t* get() const { return handle_.get(); }

private:
    friend class Pool;

    Handle handle_;
};

/// A libbfio pool that reads several sources, which must outlive it.
class Pool {
public:
    explicit Pool(const std::vector<const ByteSource*>& sources);

    std::intptr_t* get() const { return pool_.get(); }

private:
    Handle pool_;
};

}  // namespace mailcarve::libyal
