#pragma once

#include "engine/base/finding.hpp"

// The objects of a DBX file, each of which opens with its own offset: docs/formats/dbx.md.
namespace mailcarve::dbx {

constexpr std::string_view magic = "\xCF\xAD\x12\xFE\xC5\xFD\x74\x6F";
constexpr std::uint32_t header_size = 0x24BC;
/// Of a folder's file: after the header and the folder's description.
constexpr std::uint32_t first_object = 0x2AD4;

constexpr std::uint32_t block_header_size = 16;
constexpr std::uint32_t block_data_size = 512;
constexpr std::uint32_t block_size = block_header_size + block_data_size;
/// Freeing a block writes a link over so many of its first bytes.
constexpr std::uint32_t link_size = 4;

/// What opens 512 bytes of a message.
struct BlockHeader {
    std::uint32_t address = 0;     ///< in its file
    std::uint32_t next = 0;        ///< 0 in a message's last
    std::uint32_t last_freed = 0;  ///< of a freed block: the one before it, unless it was a message's first
    std::uint16_t used = 0;        ///< a freed block has lost this, and counts as full
    bool is_freed = false;
};

std::optional<BlockHeader> block_header(Bytes bytes);

/// What the message list shows of a message.
struct Record {
    std::uint64_t at = 0;  ///< in the source
    std::uint32_t address = 0;
    std::uint32_t length = 0;
    bool is_freed = false;  ///< its message was deleted, or the record was written anew elsewhere
    std::uint32_t number = 0;
    std::optional<std::uint32_t> flags;
    std::uint32_t first_block = 0;
    std::uint32_t message_size = 0;
    std::uint32_t priority = 0;
    std::int64_t sent = 0, saved = 0, received = 0;  ///< seconds from 1970; 0 where absent
    std::string subject, message_id, sender_name, sender_address, recipient_name, recipient_address, account;

    /// Where its file would start, were it in one piece.
    std::uint64_t base() const { return at - address; }
};

constexpr std::uint32_t record_header_size = 12;
constexpr std::uint32_t longest_record = 0xC000;

/// None unless all of it is there and makes sense.
std::optional<Record> read_record(Bytes bytes);

struct FileHeader {
    std::uint32_t length = 0;  ///< of what was read of it
    std::uint32_t message_count = 0;
    std::uint32_t index_root = 0;
    std::optional<std::string> folder;  ///< the name that it had when it was made
    std::uint32_t found = 0;            ///< how many of its messages were carved
};

/// `bytes` are the file's first, up to `first_object`.
FileHeader read_header(Bytes bytes);

}  // namespace mailcarve::dbx
