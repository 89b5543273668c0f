#include <archive.h>
#include <archive_entry.h>

#include <array>
#include <clocale>
#include <memory>
#include <new>

#include "engine/extraction/readers.hpp"
#include "engine/layers/archives/zip_headers.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::extraction {
namespace {

/// In the C locale, the library gives no name that is not ASCII.
class Utf8Locale {
public:
    Utf8Locale() : utf8_(::newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr)), before_(::uselocale(utf8_)) {}
    Utf8Locale(const Utf8Locale&) = delete;
    Utf8Locale& operator=(const Utf8Locale&) = delete;
    ~Utf8Locale() {
        ::uselocale(before_);
        if (utf8_ != nullptr) ::freelocale(utf8_);
    }

private:
    locale_t utf8_, before_;
};

using ArchiveHandle = std::unique_ptr<::archive, int (*)(::archive*)>;

/// Only what the library does itself: other filters would run programs.
ArchiveHandle new_archive_reader() {
    ArchiveHandle handle(archive_read_new(), archive_read_free);
    if (!handle) throw std::bad_alloc();
    for (const auto enable :
         {archive_read_support_format_zip, archive_read_support_format_7zip, archive_read_support_format_tar,
          archive_read_support_format_raw, archive_read_support_filter_gzip, archive_read_support_filter_bzip2,
          archive_read_support_filter_xz, archive_read_support_filter_zstd}) {
        enable(handle.get());
    }
    return handle;
}

/// False if it ended in an error. What came before that is kept.
bool unpack_entry(::archive* handle, std::string& bytes, Reading& reading) {
    std::array<char, 16 * kibibyte> block{};
    for (la_ssize_t size = 0; (size = archive_read_data(handle, block.data(), block.size())) != 0;) {
        if (size < 0) return false;
        if (!reading.admit_unpacked(size)) break;
        bytes.append(block.data(), size);
    }
    return true;
}

std::vector<PackedFile> unpacked_files(std::string_view bytes, Reading& reading) {
    const Utf8Locale locale;
    const ArchiveHandle handle = new_archive_reader();
    std::vector<PackedFile> files;
    int status = archive_read_open_memory(handle.get(), bytes.data(), bytes.size());
    for (::archive_entry* entry = nullptr; status >= ARCHIVE_WARN;) {
        status = archive_read_next_header(handle.get(), &entry);
        if (status < ARCHIVE_WARN || status == ARCHIVE_EOF || !reading.admit_file()) break;
        const bool is_stream = archive_format(handle.get()) == ARCHIVE_FORMAT_RAW;
        if (is_stream && archive_filter_count(handle.get()) == 1) status = ARCHIVE_FATAL;
        if (status == ARCHIVE_FATAL || archive_entry_filetype(entry) == AE_IFDIR) continue;
        const char* const path = archive_entry_pathname(entry);
        PackedFile& file = files.emplace_back(PackedFile{to_utf8(path != nullptr ? path : "", {}, "IBM437")});
        if (archive_entry_is_encrypted(entry) != 0) {
            reading.leave_inner(file.name, "is password-protected");
        } else if (!unpack_entry(handle.get(), file.bytes, reading)) {
            reading.leave_inner(file.name, "is damaged, or packed in a way that is not known");
        }
    }
    if (status < ARCHIVE_WARN) {
        reading.leave(archive_read_has_encrypted_entries(handle.get()) > 0 ? "is password-protected" : "is damaged");
    } else if (bytes.starts_with("PK") && !archives::read_zip_directory(MemorySource(as_bytes(bytes))).is_whole) {
        reading.leave("has lost its directory, so files may be missing");
    }
    return files;
}

}  // namespace

void read_archive(std::string_view bytes, Reading& reading) {
    const std::vector<PackedFile> files = unpacked_files(bytes, reading);
    if (read_document(files, reading)) return;
    for (const PackedFile& file : files) {
        // A Mac adds a file of attributes for each.
        if (!file.name.starts_with("__MACOSX/") || !file.bytes.starts_with(std::string_view("\0\5\x16\7", 4)))
            reading.read_inner(file.name, file.bytes);
    }
}

}  // namespace mailcarve::extraction
