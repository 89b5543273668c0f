#pragma once

#include "engine/base/error.hpp"
#include "engine/survey/survey.hpp"

namespace mailcarve {

/// A loose file cannot be opened again, or is no longer the one that was surveyed.
struct ItemLost : Error {
    ItemLost(const Item& lost, const std::string& why) : Error(why), item(&lost) {}
    const Item* item;
};

/// An origin's bytes.
class OriginReader {
public:
    /// `ahead` is a part of source() to read at once, for many small messages. Throws ItemLost.
    explicit OriginReader(const Origin& origin, Run ahead = {});

    const Evidence& evidence() const { return *evidence_; }
    const ByteSource& source() const;
    /// The bytes before any conversion from UTF-16, and where a part of source() lies in them.
    const ByteSource& unconverted() const;
    Run unconverted(Run part) const;
    /// Takes a part of unconverted().
    StoredAt locate(Run part) const { return file_ ? file_->locate(part) : StoredAt{{part}}; }

private:
    std::shared_ptr<const Evidence> evidence_;
    std::optional<FileContent> file_;
    std::unique_ptr<const ByteSource> held_;
    std::optional<Utf16Text> text_;
};

}  // namespace mailcarve
