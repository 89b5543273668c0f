#pragma once

#include <optional>

#include "engine/base/source.hpp"
#include "engine/mapi/assemble.hpp"

// The two kinds of file that hold one Outlook item. docs/formats/msg-and-tnef.md describes them.
namespace mailcarve::mapi {

constexpr std::string_view tnef_magic = "\x78\x9F\x3E\x22";

struct ItemFile {
    Item item;
    std::uint64_t length = 0;        ///< up to the file's last byte that is in use
    Runs taken;                      ///< those of its bytes that are surely its own
    std::vector<Anomaly> anomalies;  ///< with offsets in the file
    bool has_checksums = false, checksum_fails = false;
};

// Each gives none for a source that does not open as such a file. The source may go on past the file's end.
std::optional<ItemFile> read_msg(const ByteSource& source);
std::optional<ItemFile> read_tnef(const ByteSource& source);

/// With the file's anomalies.
Assembled assemble(const ItemFile& file);

/// Whether it opens as TNEF does, or is a compound file with an item's streams, however damaged.
bool is_item_file(Bytes file);

/// For a file of either kind.
std::optional<Assembled> assemble_file(Bytes file);

}  // namespace mailcarve::mapi
