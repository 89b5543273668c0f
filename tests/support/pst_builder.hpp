#pragma once

#include "tests/support/item_builder.hpp"
#include "tests/support/pst_heaps.hpp"

namespace mailcarve::test {

struct PstOptions {
    pst::Variant variant = pst::Variant::unicode;
    pst::Encoding encoding = pst::Encoding::permute;
    std::string name = "Ann's mail";
    std::uint64_t first_block_id = 4;  ///< a multiple of 4
    /// As older Outlook and other programs write: sizes are rough, and the ids of long values repeat in each message.
    bool is_careless = false;
};

struct PstMessagePlace {
    Run properties, subnodes;  ///< the topmost block of each
    Runs blocks;               ///< all of them, rising
};

struct PstFile {
    std::string bytes;
    Runs pages;                                         ///< of both trees, stale ones too
    std::map<std::uint32_t, PstMessagePlace> messages;  ///< by id: the last state of each, removed ones too

    /// With the header and those pages zeroed.
    std::string without_index() const;
};

/// Writes a store that libpff reads. Items come from item_builder.hpp, and get the display lines, flags, size and
/// search key that Outlook would add. Nothing is written over: what is changed or removed stays as stale blocks.
class PstBuilder {
public:
    static constexpr std::uint32_t top_folder = 0x8022, deleted_items = 0x8042, inbox = 0x8062;

    explicit PstBuilder(const PstOptions& options = {});
    PstBuilder(const PstBuilder&) = delete;
    PstBuilder& operator=(const PstBuilder&) = delete;

    std::uint32_t add_folder(std::string_view name, std::uint32_t parent = top_folder);
    std::uint32_t add(const mapi::Item& item, std::uint32_t folder = inbox);
    /// Writes the message's own properties again, and keeps its other parts.
    void mark_read(std::uint32_t message);
    /// Writes all of it again.
    void change(std::uint32_t message, const mapi::Item& item);
    /// A second node with the same blocks.
    std::uint32_t copy(std::uint32_t message, std::uint32_t folder);
    void remove(std::uint32_t message);
    /// Writes the folders, the trees and the header. Those of an earlier call become stale.
    PstFile commit();

private:
    struct StoredFolder {
        std::string name;
        std::uint32_t parent = 0;
    };
    struct StoredMessage {
        std::uint32_t folder = 0;
        mapi::PropertyBag properties;
        PstNode node;
    };

    mapi::PropertyBag completed(const mapi::Item& item, std::uint32_t id) const;
    PstNode message_node(const mapi::Item& item, const mapi::PropertyBag& properties);
    pst::Node write_attachment(const mapi::ItemAttachment& attachment, std::uint32_t id);
    void store(std::uint32_t id, std::uint32_t folder, const mapi::Item& item);
    void note_place(std::uint32_t id);
    pst::Node write_table(std::uint32_t id, const std::vector<mapi::PropertyBag>& rows,
                          const mapi::PropertyBag& columns = {});
    void write_bag(std::uint32_t id, const mapi::PropertyBag& properties, std::uint32_t parent = 0);
    mapi::PropertyBag folder_properties(std::uint32_t id) const;
    void write_folder(std::uint32_t id);

    PstOptions options_;
    PstBlocks blocks_;
    std::uint32_t next_value_ = 0x400, next_message_ = 0x10001, next_attachment_ = 0x401;
    std::map<std::uint32_t, StoredFolder> folders_;
    std::map<std::uint32_t, StoredMessage> messages_;
    std::map<std::uint32_t, pst::Node> nodes_;
    std::map<std::uint32_t, PstMessagePlace> places_;
};

/// A store with those items in its Inbox.
PstFile pst_file(const std::vector<mapi::Item>& items, const PstOptions& options = {});

}  // namespace mailcarve::test
