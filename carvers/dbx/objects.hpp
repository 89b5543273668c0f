#pragma once

#include "carvers/dbx/layout.hpp"
#include "engine/stores/store_reader.hpp"

namespace mailcarve::dbx {

/// How surely one piece of a message follows another.
enum class Link : std::uint8_t {
    chain,    ///< the two lie as far apart as their addresses say
    address,  ///< in another fragment, and no other block with that address fits
    guess,    ///< in another fragment, and it fits better than the others with that address
};

constexpr std::uint32_t no_block = UINT32_MAX;

struct Block {
    BlockHeader header;
    std::uint64_t at = 0;  ///< in the source
    /// Where a fragment of the file ends in the block: how much of it lies at `at`, and where the rest does, if known.
    std::uint16_t split = block_size;
    std::optional<std::uint64_t> rest;
    Link rest_link = Link::chain;

    std::uint32_t follower = no_block;  ///< the message's next block, by position in Objects::blocks
    Link follower_link = Link::chain;
    bool has_predecessor = false;

    /// Where its file would start, were it in one piece. Equal for all blocks of one fragment.
    std::uint64_t base() const { return at - header.address; }
    std::uint32_t data_end() const { return block_header_size + header.used; }
    bool is_cut() const { return split < data_end() && !rest; }
    /// The one or two runs that hold what is left of its text.
    Runs text_runs() const;
};

/// What was found of one file, or of all the files in some space.
struct Objects {
    std::vector<Block> blocks;  ///< by rising offset
    std::vector<Record> records;
    std::map<std::uint64_t, FileHeader> headers;  ///< by offset; only of carved files

    /// no_block if none starts there with that address.
    std::uint32_t block_at(std::uint64_t at, std::uint32_t address) const;
};

/// Every object of a file that lies at its own address.
Objects objects_of_file(const ByteSource& file);

/// The objects at the sightings, and those that lie after them as their addresses say.
Objects objects_of_space(const StoreSpace& space);

/// The text of a block and of those that follow it, up to about `most` bytes.
std::string text_from(const ByteSource& source, const Objects& objects, std::uint32_t block, std::size_t most);

}  // namespace mailcarve::dbx
