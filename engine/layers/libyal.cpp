#include "engine/layers/libyal.hpp"

#include <libbfio.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <utility>

#include "engine/base/error.hpp"

namespace mailcarve::libyal {
namespace {

struct Cursor {
    const ByteSource* source = nullptr;
    std::uint64_t offset = 0;
    bool is_open = false;
};

Cursor& cursor_of(std::intptr_t* handle) { return *static_cast<Cursor*>(static_cast<void*>(handle)); }

std::intptr_t* new_cursor(const ByteSource* source) {
    return static_cast<std::intptr_t*>(static_cast<void*>(std::make_unique<Cursor>(Cursor{source}).release()));
}

int free_cursor(std::intptr_t** handle, libbfio_error_t**) {
    if (*handle != nullptr) std::default_delete<Cursor>()(&cursor_of(std::exchange(*handle, nullptr)));
    return 1;
}

int clone_cursor(std::intptr_t** copy, std::intptr_t* handle, libbfio_error_t**) {
    *copy = new_cursor(cursor_of(handle).source);
    return 1;
}

int open_cursor(std::intptr_t* handle, int, libbfio_error_t**) {
    cursor_of(handle).is_open = true;
    cursor_of(handle).offset = 0;
    return 1;
}

int close_cursor(std::intptr_t* handle, libbfio_error_t**) {
    cursor_of(handle).is_open = false;
    return 0;
}

ssize_t read_cursor(std::intptr_t* handle, std::uint8_t* buffer, std::size_t size, libbfio_error_t**) {
    Cursor& cursor = cursor_of(handle);
    const std::uint64_t end = cursor.source->size();
    const std::size_t length = std::min<std::uint64_t>(size, end - std::min(end, cursor.offset));
    try {
        if (length > 0) cursor.source->read_into(cursor.offset, {buffer, length});
    } catch (const std::exception&) {
        return -1;  // An exception must not pass through C.
    }
    cursor.offset += length;
    return static_cast<ssize_t>(length);
}

ssize_t refuse_write(std::intptr_t*, const std::uint8_t*, std::size_t, libbfio_error_t**) { return -1; }

off64_t seek_cursor(std::intptr_t* handle, off64_t offset, int whence, libbfio_error_t**) {
    Cursor& cursor = cursor_of(handle);
    const std::uint64_t from = whence == SEEK_CUR ? cursor.offset : whence == SEEK_END ? cursor.source->size() : 0;
    const auto target = static_cast<off64_t>(from + static_cast<std::uint64_t>(offset));
    if (target < 0) return -1;
    cursor.offset = target;
    return target;
}

int cursor_exists(std::intptr_t*, libbfio_error_t**) { return 1; }

int cursor_is_open(std::intptr_t* handle, libbfio_error_t**) { return cursor_of(handle).is_open ? 1 : 0; }

int cursor_size(std::intptr_t* handle, size64_t* size, libbfio_error_t**) {
    *size = cursor_of(handle).source->size();
    return 1;
}

}  // namespace

std::intptr_t** Failure::out() {
    clear();
    return &error_;
}

void Failure::clear() {
    if (error_ != nullptr) libbfio_error_free(&error_);
}

std::string Failure::cause() const {
    std::array<char, 4096> text{};
    if (error_ == nullptr || libbfio_error_backtrace_sprint(error_, text.data(), text.size() - 1) <= 0)
        return "it is damaged";
    std::string_view line = text.data();
    line = line.substr(0, line.find('\n'));
    if (const std::size_t name_end = line.find(": "); name_end != std::string_view::npos)
        line.remove_prefix(name_end + 2);
    if (line.ends_with('.')) line.remove_suffix(1);
    return std::string(line);
}

std::int64_t Failure::check(std::int64_t result) const {
    if (result < 0) throw Error(cause());
    return result;
}

Handle::Handle(Handle&& other) noexcept : free_(other.free_), handle_(std::exchange(other.handle_, nullptr)) {}

Handle& Handle::operator=(Handle&& other) noexcept {
    std::swap(free_, other.free_);
    std::swap(handle_, other.handle_);
    return *this;
}

std::intptr_t** Handle::out() {
    clear();
    return &handle_;
}

void Handle::clear() {
    if (handle_ != nullptr) free_(&handle_, nullptr);
    handle_ = nullptr;
}

File::File(const ByteSource& source) : handle_(libbfio_handle_free) {
    Handle cursor(free_cursor);
    *cursor.out() = new_cursor(&source);
    Failure error;
    error.check(libbfio_handle_initialize(handle_.out(), cursor.get(), free_cursor, clone_cursor, open_cursor,
                                          close_cursor, read_cursor, refuse_write, seek_cursor, cursor_exists,
                                          cursor_is_open, cursor_size, LIBBFIO_FLAG_IO_HANDLE_MANAGED, error.out()));
    cursor.release();
}

Pool::Pool(const std::vector<const ByteSource*>& sources) : pool_(libbfio_pool_free) {
    Failure error;
    error.check(libbfio_pool_initialize(pool_.out(), static_cast<int>(sources.size()),
                                        LIBBFIO_POOL_UNLIMITED_NUMBER_OF_OPEN_HANDLES, error.out()));
    for (std::size_t entry = 0; entry < sources.size(); ++entry) {
        File file(*sources[entry]);
        error.check(
            libbfio_pool_set_handle(pool_.get(), static_cast<int>(entry), file.get(), LIBBFIO_OPEN_READ, error.out()));
        file.handle_.release();
    }
}

}  // namespace mailcarve::libyal
