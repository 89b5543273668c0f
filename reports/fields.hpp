#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/base/finding.hpp"
#include "engine/mail/headers/time_zone.hpp"

// Labelled facts, worded once for the HTML and the PDF report. All their text has been made printable.
namespace mailcarve {

/// The zone in which to show times. With none, each is shown in its own.
using Zone = std::optional<TimeZone>;

struct Field {
    std::string label;
    std::string value;   ///< may have several lines
    bool exact = false;  ///< a hash or a command, for a fixed-width font
};

struct Section {
    std::string title;
    std::vector<Field> fields;

    /// These leave out what is not known.
    void add(std::string_view label, const std::optional<std::string>& value, bool exact = false);
    void add_time(std::string_view label, const std::optional<std::string>& iso, const Zone& zone);
    void add_all(const Properties& properties, const Zone& zone);
    /// "yes", "no" or "unknown".
    void add_flag(std::string_view label, std::optional<bool> value);
};

/// "1,048,576"
std::string grouped(std::uint64_t number);

/// "1 finding", "2,000 findings"
std::string quantity(std::uint64_t count, std::string_view noun);

/// "1,024 bytes at offset 512"
std::string place_of(Run run);

/// "SHA-256" for "sha256".
std::string algorithm_name(std::string_view algorithm);

}  // namespace mailcarve
