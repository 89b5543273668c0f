#pragma once

#include "carvers/outlook/pst/encoding.hpp"
#include "carvers/outlook/pst/trailer.hpp"

namespace mailcarve::pst {

constexpr std::string_view header_magic = "!BDN";
constexpr std::uint64_t header_size = 564;

/// How the header or a branch points to a page.
struct PageLink {
    std::uint64_t id = 0;
    std::uint64_t offset = 0;
};

struct Header {
    Variant variant = Variant::unicode;
    bool is_offline_store = false;     ///< an OST
    std::optional<Encoding> encoding;  ///< none where the byte has no known meaning
    std::uint8_t encoding_byte = 0;
    bool crc_holds = false;
    std::uint64_t file_size = 0;
    std::uint64_t next_block_id = 0;
    PageLink node_root, block_root;
};

/// None unless the magic and the version are a store's.
std::optional<Header> read_header(Bytes start);

}  // namespace mailcarve::pst
