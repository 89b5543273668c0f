#pragma once

#include "engine/scan/index_carver.hpp"

// The objects of a Communicator 4 summary. Integers are big-endian. docs/formats/netscape.md says what is confirmed.
namespace mailcarve::netscape {

constexpr std::uint32_t magic = 0x001E8490, early_magic = 0x001E848A;
constexpr std::uint64_t class_table = 0x100;
constexpr std::uint64_t message_count = 0x198, message_root = 0x1A8;
constexpr std::uint64_t fixed_size = 0xA00;  ///< no message record lies before this
constexpr std::uint64_t object_alignment = 8;
constexpr std::uint64_t mailbox_limit = 1ULL << 31;

namespace folder {
constexpr std::uint64_t start = 0x968;
constexpr std::uint64_t modified = 0x984;
constexpr std::uint64_t name_pointer = 0x9B9, name_length = 0x9BD;
}  // namespace folder

namespace node {
constexpr std::uint64_t count = 6, entries = 8;
constexpr std::uint64_t most_entries = 32, leaf_entry_size = 8;
constexpr std::uint64_t size = entries + most_entries * leaf_entry_size;
}  // namespace node

namespace record {
constexpr std::uint64_t offset = 26, flags = 42, priority = 47, length = 48;
constexpr std::uint64_t size = 52;  ///< as far as it is known
}  // namespace record

bool starts_with_magic(Bytes bytes);
/// Whether the bytes start as every stored object does: a tag that says "in use", and the number 1.
bool starts_object(Bytes bytes);
bool starts_node(Bytes bytes);
/// Whether the fields of a message record are possible. Its tag is not looked at.
bool is_possible_record(Bytes bytes);
/// Whether a message record starts here, judged with no node to point at it.
bool looks_like_record(Bytes bytes);
/// Only the known fields: the rest of a summary can hold a password.
IndexRecord decode_record(Bytes bytes, std::uint64_t at);

/// The word for the bits that both kinds of summary and X-Mozilla-Status have in common.
const char* status_of(std::uint32_t flags);

struct FlagName {
    std::uint32_t bit;
    std::string_view name;
};
/// Sets "flags" to the names of the bits that are set, if there are any.
void name_flags(std::uint32_t flags, std::span<const FlagName> names, Properties& properties);

}  // namespace mailcarve::netscape
