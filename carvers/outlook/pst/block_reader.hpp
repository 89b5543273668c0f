#pragma once

#include "carvers/outlook/pst/lists.hpp"
#include "carvers/outlook/pst/piece_index.hpp"
#include "engine/base/limits.hpp"

namespace mailcarve::pst {

/// The blocks of one store, each id once, and how to read them.
struct Blocks {
    Variant variant = Variant::unicode;
    Encoding encoding = Encoding::none;
    PieceIndex index;
    std::uint64_t stored_size = 0;  ///< of them all
};

/// So much of a message is loaded. In base64 it is still within the limit for messages.
constexpr std::uint64_t loading_limit = limits::message_size / 10 * 7;

/// The data blocks of a node, in order.
struct Leaves {
    std::vector<std::uint64_t> ids;
    bool whole = true;  ///< false where a list is lost: the ids then stop there
};

/// The parts of a node, by rising id.
struct Subnodes {
    std::vector<Node> nodes;
    bool whole = true;

    const Node* find(std::uint32_t id) const;
};

/// A value, up to its first loss.
struct NodeData {
    Buffer bytes;
    bool whole = true;
};

/// Reads the blocks of one item, on one thread, and notes which. Lists can name the same blocks again and again, so
/// all work comes out of an allowance, and what lies beyond that reads as lost.
class BlockReader {
public:
    BlockReader(const ByteSource& source, const Blocks& blocks, std::uint64_t allowance = loading_limit);

    Variant variant() const { return blocks_.variant; }
    bool has(std::uint64_t id) const { return blocks_.index.find(id) != nullptr; }
    /// Decoded.
    std::optional<Buffer> block(std::uint64_t id);
    std::optional<BlockList> list(std::uint64_t id, BlockList::Kind kind);
    Leaves leaves(std::uint64_t data_id);
    NodeData data(std::uint64_t data_id);
    Subnodes subnodes(std::uint64_t subnode_id);

    /// Whether the allowance had that many bytes left.
    bool spend(std::uint64_t bytes);
    bool ran_out() const { return ran_out_; }
    /// Whether anything was left unread for want of allowance.
    bool was_limited() const { return ran_out_ || was_limited_; }
    /// Of the blocks that were read, each once.
    Runs runs() const;
    /// The offsets of those whose CRC fails.
    const std::vector<std::uint64_t>& damaged() const { return damaged_; }

private:
    const ByteSource& source_;
    const Blocks& blocks_;
    std::uint64_t allowance_;
    bool ran_out_ = false, was_limited_ = false;
    std::vector<const Spot*> read_;
    std::vector<std::uint64_t> damaged_;
};

}  // namespace mailcarve::pst
