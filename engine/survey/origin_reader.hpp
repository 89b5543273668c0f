#pragma once

#include "engine/base/error.hpp"
#include "engine/survey/survey.hpp"

namespace mailcarve {

/// A loose file cannot be opened again, or is no longer the one that was surveyed.
struct ItemLost : Error {
    ItemLost(const Item& lost, const std::string& why) : Error(why), item(&lost) {}
    const Item* item;
};

/// An origin's bytes before any conversion from UTF-16. They do not keep a loose file open.
std::shared_ptr<const ByteSource> bytes_of(const Origin& origin);

/// An origin's bytes, with the evidence held open.
class OriginReader {
public:
    /// `ahead` is a part of source() to read at once, for many small messages. Throws ItemLost.
    explicit OriginReader(const Origin& origin, Run ahead = {});

    const Evidence& evidence() const { return *evidence_; }
    const ByteSource& source() const;
    /// The bytes before any conversion from UTF-16, and where a part of source() lies in them.
    const ByteSource& unconverted() const;
    Run unconverted(Run part) const;
    /// Where a part of unconverted() lies in the origin's disk, or in its member of an archive.
    StoredAt locate(Run part) const { return file_ && !is_member_ ? file_->locate(part) : StoredAt{{part}}; }

private:
    std::shared_ptr<const Evidence> evidence_;
    const ByteSource& disk_;
    bool is_member_;
    std::optional<FileContent> file_;
    std::unique_ptr<const ByteSource> held_;
    std::optional<Utf16Text> text_;
};

}  // namespace mailcarve
