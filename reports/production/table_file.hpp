#pragma once

#include <span>

#include "engine/base/hash.hpp"
#include "reports/export/destination.hpp"

namespace mailcarve::production {

/// A file of an export that grows by small pieces, and is hashed as it does.
class GrowingFile {
public:
    GrowingFile(Destination& destination, std::string name);

    const std::string& name() const { return name_; }
    void add(std::string_view text);
    /// Writes what is left, and gives the SHA-256 of all of it.
    std::string finish();

private:
    void flush();

    const Destination& destination_;
    std::string name_, pending_;
    Hasher hasher_{"sha256"};
};

// A row with its CRLF, in UTF-8. No value can end its cell or its row.

/// With Concordance's delimiters: character 20 between cells, 254 around them, and 174 for a line end in one.
std::string dat_row(std::span<const std::string> values);
std::string csv_row(std::span<const std::string> values);

}  // namespace mailcarve::production
