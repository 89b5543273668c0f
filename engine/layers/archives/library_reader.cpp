#include "engine/layers/archives/library_reader.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <libdeflate.h>

#include <cstdio>
#include <cstring>
#include <utility>

#include "engine/layers/spool.hpp"

namespace mailcarve::archives {

// In the C locale, the library gives no name that is not ASCII.
LibraryReader::LibraryReader(Format format, const Packed& packed, Run input)
    : packed_(packed),
      input_(input),
      utf8_(::newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr)),
      locale_before_(::uselocale(utf8_)),
      archive_(archive_read_new()) {
    if (archive_ == nullptr) return;
    if (format == Format::seven_zip) archive_read_support_format_7zip(archive_);
    if (format == Format::zip_member) archive_read_support_format_zip_streamable(archive_);
    if (format == Format::tar) {
        archive_read_support_format_tar(archive_);
        archive_read_set_options(archive_, "tar:read_concatenated_archives");
    }
    archive_read_set_callback_data(archive_, this);
    archive_read_set_read_callback(archive_, [](::archive*, void* data, const void** bytes) -> la_ssize_t {
        auto& self = *static_cast<LibraryReader*>(data);
        self.buffer_ =
            self.packed_.bytes.read(intersection({self.input_.offset + self.at_, 16 * kibibyte}, self.input_));
        self.at_ += std::ssize(self.buffer_);
        *bytes = self.buffer_.data();
        return std::ssize(self.buffer_);
    });
    archive_read_set_skip_callback(archive_, [](::archive*, void* data, la_int64_t wanted) -> la_int64_t {
        auto& self = *static_cast<LibraryReader*>(data);
        const la_int64_t skipped = std::min<la_int64_t>(wanted, self.input_.length - self.at_);
        self.at_ += skipped;
        return skipped;
    });
    archive_read_set_seek_callback(archive_, [](::archive*, void* data, la_int64_t offset, int whence) -> la_int64_t {
        auto& self = *static_cast<LibraryReader*>(data);
        const auto size = static_cast<la_int64_t>(self.input_.length);
        const la_int64_t from = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? self.at_ : size;
        if (offset < -from || offset > size - from) return ARCHIVE_FATAL;
        return self.at_ = from + offset;
    });
    is_open_ = archive_read_open1(archive_) == ARCHIVE_OK;
}

LibraryReader::~LibraryReader() {
    archive_read_free(archive_);
    ::uselocale(locale_before_);
    if (utf8_ != nullptr) ::freelocale(utf8_);
}

LibraryReader::Next LibraryReader::next() {
    const int status = is_open_ ? archive_read_next_header(archive_, &entry_) : ARCHIVE_FATAL;
    if (status == ARCHIVE_OK || status == ARCHIVE_WARN) return Next::entry;
    return status == ARCHIVE_EOF ? Next::end : status == ARCHIVE_RETRY ? Next::skipped_damage : Next::failure;
}

std::string LibraryReader::error() const {
    const char* const text = archive_ != nullptr ? archive_error_string(archive_) : nullptr;
    return text != nullptr ? text : "it is damaged or cut short";
}

std::uint64_t LibraryReader::position() const {
    return input_.offset + (is_open_ ? archive_filter_bytes(archive_, 0) : 0);
}

std::uint64_t LibraryReader::header_position() const { return input_.offset + archive_read_header_position(archive_); }

Member LibraryReader::member(std::string_view kind) const {
    const char* const path = archive_entry_pathname(entry_);
    std::string_view name = path != nullptr ? path : "";
    while (name.starts_with("./")) name.remove_prefix(2);
    return {.layer = {.kind = std::string(kind), .name = std::string(name)},
            .size = static_cast<std::uint64_t>(std::max<la_int64_t>(archive_entry_size(entry_), 0)),
            .times = {utc_time(archive_entry_mtime(entry_)), utc_time(archive_entry_atime(entry_))}};
}

bool LibraryReader::is_file() const { return archive_entry_size(entry_) > 0; }

bool LibraryReader::is_sparse() const { return archive_entry_sparse_count(entry_) > 0; }

bool LibraryReader::is_encrypted() const { return archive_entry_is_encrypted(entry_) != 0; }

std::uint64_t LibraryReader::link_length() const {
    const char* const target = archive_entry_symlink(entry_);
    return target != nullptr ? std::strlen(target) : 0;
}

Decoded LibraryReader::spool_entry() {
    static const Buffer zeros(64 * kibibyte);
    Decoded decoded;
    const auto add = [&](Bytes bytes) {
        if (!packed_.spool.append(bytes, input_.length)) decoded.ending = Ending::over_limit;
        if (decoded.ending == Ending::over_limit || bytes.empty()) return;
        decoded.crc = libdeflate_crc32(decoded.crc, bytes.data(), bytes.size());
        decoded.size += bytes.size();
    };
    for (int status = ARCHIVE_OK; status != ARCHIVE_EOF && decoded.ending == Ending::whole;) {
        const void* block = nullptr;
        std::size_t length = 0;
        la_int64_t offset = 0;
        status = archive_read_data_block(archive_, &block, &length, &offset);
        if (status < ARCHIVE_WARN) {
            decoded.ending = Ending::damaged;
            break;
        }
        // What a sparse file leaves out.
        while (std::cmp_less(decoded.size, offset) && decoded.ending == Ending::whole)
            add(slice(zeros, 0, offset - decoded.size));
        if (block != nullptr && decoded.ending == Ending::whole) add({static_cast<const std::uint8_t*>(block), length});
        if (status == ARCHIVE_WARN && decoded.ending == Ending::whole) decoded.ending = Ending::wrong_sum;
    }
    decoded.input = run_between(input_.offset, position());
    return decoded;
}

}  // namespace mailcarve::archives
