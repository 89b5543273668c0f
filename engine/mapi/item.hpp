#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/base/bytes.hpp"

// A message as Outlook and Exchange keep it: bags of numbered properties. PST, MSG and TNEF all hold these.
namespace mailcarve::mapi {

using PropertyId = std::uint16_t;

namespace type {
constexpr std::uint16_t int16 = 0x0002, int32 = 0x0003, boolean = 0x000B, object = 0x000D, int64 = 0x0014,
                        string8 = 0x001E, unicode = 0x001F, time = 0x0040, guid = 0x0048, binary = 0x0102;
}  // namespace type

/// How much of something its store still has.
enum class Survival : std::uint8_t { whole, cut, missing };

struct Property {
    std::uint16_t type = type::binary;
    Buffer bytes;  ///< as stored: numbers little-endian, text in UTF-16 or a code page. If cut, up to the first loss.
    Survival survival = Survival::whole;

    bool operator==(const Property&) const = default;
};

/// Those that the writer does not know are ignored, so a reader may hand over all that it finds.
using PropertyBag = std::map<PropertyId, Property>;

struct Item;

struct ItemAttachment {
    PropertyBag properties;      ///< a file's bytes are property 0x3701
    std::vector<Item> embedded;  ///< one item, where the attachment is a message that survives
};

struct Item {
    PropertyBag properties;
    std::vector<PropertyBag> recipients;
    std::vector<ItemAttachment> attachments;  ///< one known only from its table's row has just that row's properties
    /// What else is known to be lost, each as a noun phrase: "the recipient table".
    std::vector<std::string> losses;
};

/// Embedded items below this level are not read.
constexpr std::size_t embedding_depth = 32;

/// Of a property of up to 64 bits; a time counts 100 ns from 1601.
std::optional<std::uint64_t> number_of(const PropertyBag& bag, PropertyId id);
/// Empty where there is none.
Bytes bytes_of(const PropertyBag& bag, PropertyId id);
/// As UTF-8; empty where there is none. 8-bit text is read in the Windows code page given, or else by guess.
std::string text_of(const PropertyBag& bag, PropertyId id, std::uint32_t code_page = 0);
/// That of the item's 8-bit properties, or 0.
std::uint32_t code_page_of(const Item& item);

/// Such as "IPM.Note".
std::string class_of(const Item& item);
/// What an item is that is not mail: "contact", "appointment", "task", "note", "journal entry", "distribution list"
/// or "other item". None for mail, which includes reports, posts, and requests for meetings and tasks.
std::optional<std::string> kind_unless_mail(const Item& item);

}  // namespace mailcarve::mapi
