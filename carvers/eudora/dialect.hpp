#pragma once

#include "engine/scan/index_carver.hpp"

// A Eudora index is a header and then records of one size. docs/formats/eudora.md has the layouts.
namespace mailcarve::eudora {

/// A field that holds what Eudora never writes.
struct Flaw {
    std::string_view field;
    std::uint32_t at = 0;  ///< in the header or record
    std::string_view expected;
    std::int64_t found = 0;
};

/// The checks that failed.
struct Flaws {
    int count = 0;
    Flaw first;

    void require(bool holds, const Flaw& flaw) {
        if (!holds && count++ == 0) first = flaw;
    }
};

struct TocHeader {
    Flaws flaws;
    bool distinctive = false;  ///< no other kind of file is likely to start like this
    std::uint16_t version = 0;
    std::uint16_t minor_version = 0;
    std::uint16_t count = 0;  ///< the low 16 bits
    bool imap = false;
    std::string variant;
    std::optional<std::string> name;
    std::optional<std::uint64_t> mailbox_size;
    Properties properties;
};

/// How far one record's bytes can be believed.
struct Inspection {
    Flaws key;             ///< in offset, length, status and priority
    Flaws other;           ///< in any other field
    Flaws padding;         ///< after the end of a text, which old releases may not have cleared
    bool dated = false;    ///< it has a likely time
    bool typical = false;  ///< it passes the test that is strict enough for carving
    bool sealed = false;   ///< a field near its end agrees with one near its start
};

/// The index of Eudora for Windows, or for the Macintosh. `header` is null where it is lost.
class Dialect {
public:
    virtual ~Dialect() = default;

    virtual std::string_view name() const = 0;
    virtual std::uint64_t header_size() const = 0;
    virtual std::uint64_t record_size() const = 0;
    virtual std::uint64_t count_offset() const = 0;
    /// How many records there is room for in an index of no messages.
    virtual std::uint64_t least_slots() const = 0;

    virtual TocHeader read_header(Bytes bytes) const = 0;
    virtual Inspection inspect(Bytes record, const TocHeader* header) const = 0;
    virtual bool always_clears_padding(const TocHeader& header) const = 0;
    /// Leaves `at` and `sound` to the caller.
    virtual IndexRecord decode(Bytes record, const TocHeader* header) const = 0;
};

const Dialect& windows_dialect();
const Dialect& mac_dialect();

}  // namespace mailcarve::eudora
