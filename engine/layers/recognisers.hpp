#pragma once

#include <optional>

#include "engine/base/source.hpp"
#include "engine/base/unread.hpp"
#include "engine/scan/carver.hpp"

// The one list of things that can hold mail without showing it as text. Each is known by its content.
namespace mailcarve {

enum class Family : std::uint8_t {
    archive,
    mail_store,
    disk_image,
    volume,
    encrypted_volume,
    encrypted_file,
};

struct Recogniser {
    std::string_view kind;  ///< as `unread` spells it: "pst"
    std::string_view name;  ///< for sentences: "an Outlook PST or OST store"
    Family family;
    std::uint32_t offset;  ///< of the magic
    std::string_view magic;
    /// A closer look, where the magic alone could be chance. It gets the magic's sector.
    bool (*confirms)(Bytes sector) = nullptr;
    /// For the formats that share a compound file's magic: how the name of one of its streams starts.
    std::string_view stream;
};

std::span<const Recogniser> recognisers();

/// Adds each place in `owned` where a sector holds a magic as it would in something that starts on a sector boundary.
/// `window` holds the source's bytes from `origin` on. recognise() has the last word on each.
void sight_kinds(Bytes window, std::uint64_t origin, Run owned, std::vector<KindSighting>& found);

/// For zip and gzip members, which start anywhere once what held them is gone.
std::vector<Signature> unaligned_signatures();
void sight_unaligned(const Hit& hit, std::vector<KindSighting>& found);

/// What `extent` holds, by its first bytes or its last sector. Null if it is none of the list.
const Recogniser* recognise(const ByteSource& source, Run extent);

/// The row that says what was left, and why.
Unread unread_row(const Recogniser& found, Run run, std::optional<std::string> path = {});

}  // namespace mailcarve
