#pragma once

#include <clocale>

#include "engine/layers/archives/decoding.hpp"

struct archive;
struct archive_entry;

namespace mailcarve::archives {

/// Goes through the entries of an archive with libarchive.
class LibraryReader {
public:
    enum class Format : std::uint8_t { tar, seven_zip, zip_member };
    enum class Next : std::uint8_t { entry, end, skipped_damage, failure };

    LibraryReader(Format format, const Packed& packed, Run input);
    LibraryReader(const LibraryReader&) = delete;
    LibraryReader& operator=(const LibraryReader&) = delete;
    ~LibraryReader();

    Next next();
    std::string error() const;
    /// How far it has read, in the packed bytes.
    std::uint64_t position() const;
    std::uint64_t header_position() const;

    /// The present entry's name, times and stated size.
    Member member(std::string_view kind) const;
    bool is_file() const;
    bool is_sparse() const;
    bool is_encrypted() const;
    std::uint64_t link_length() const;
    /// Appends the entry to the spool's present member.
    Decoded spool_entry();

private:
    const Packed& packed_;
    Run input_;
    std::int64_t at_ = 0;
    Buffer buffer_;
    locale_t utf8_;
    locale_t locale_before_;
    ::archive* archive_;
    ::archive_entry* entry_ = nullptr;
    bool is_open_ = false;
};

}  // namespace mailcarve::archives
