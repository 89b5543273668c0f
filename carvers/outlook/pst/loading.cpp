#include "carvers/outlook/pst/loading.hpp"

#include <fmt/format.h>

#include "carvers/outlook/pst/item_reader.hpp"
#include "carvers/outlook/pst/rebuilding/ties.hpp"
#include "carvers/outlook/pst/table.hpp"

namespace mailcarve::pst {
namespace {

mapi::Item item_of(BlockReader& reader, const ListedMessage& message) {
    if (const std::optional<RowPlace>& row = message.row) {
        return item_from_row(reader, Table(reader, row->data_id, row->subnode_id).row_at(row->block, row->offset),
                             message.subnode_id);
    }
    const Node node{0, 0, message.data_id, message.subnode_id};
    return read_item(reader, node, LongValues::read, message.tie != Tie::none)
        .value_or(mapi::Item{.losses = {"all of its properties"}});
}

std::vector<Anomaly> anomalies_of(const Listing& listing, const ListedMessage& message) {
    std::vector<Anomaly> anomalies;
    const auto add = [&](const char* code, std::string detail) {
        anomalies.push_back({code, message.offset, std::move(detail)});
    };
    if (message.standing == Standing::orphan) add("pst-orphan", "the store lists this message, but not its folder");
    if (message.standing == Standing::older_version) {
        add("pst-older-version",
            "this is an earlier state or a copy of a message that the store also holds in a later one");
    }
    if (message.standing == Standing::removed) {
        add("pst-removed", "found in the store's free space: the store's whole index has no version of this message");
    }
    if (message.tie == Tie::inferred) {
        add("pst-inferred-tie", fmt::format("no index ties block {:#x}, which lists recipients, attachments and long "
                                            "values, to this message; it was chosen because {}",
                                            message.subnode_id, clues_in_words(message.clues)));
    }
    if (message.tie == Tie::stale_page && message.subnode_id != 0) {
        add("pst-stale-page", "its parts and folder are as a page of the index gives them that may not be the latest");
    }
    if (message.tie == Tie::attachment) add("pst-was-attached", "this was attached to another message, which is lost");
    if (message.is_inferred_copy) {
        add("pst-inferred-copy",
            "a folder's table lists a further message with this one's search key, subject, times and flags; it is "
            "taken for a copy in the same blocks");
    }
    if (message.folder_is_inferred)
        add("pst-inferred-folder",
            "its folder is inferred from a table that lists a message with this subject and time");
    if (message.folder && !listing.folders.at(*message.folder).path_is_whole) {
        add("pst-folder-path", "the folders above the first in its path are not known");
    }
    return anomalies;
}

Properties properties_of(const Listing& listing, const ListedMessage& message) {
    Properties properties{{"standing", std::string(name_of(message.standing))},
                          {"store_variant", std::string(name_of(listing.variant))}};
    if (!listing.name.empty()) properties["store_name"] = listing.name;
    if (message.node_id != 0) properties["node_id"] = std::to_string(message.node_id);
    if (type_of_node(message.node_id) == NodeType::hidden_message) properties["hidden"] = "yes";
    const FolderRole role = message.folder ? listing.folders.at(*message.folder).role : FolderRole::ordinary;
    if (role != FolderRole::ordinary)
        properties["folder_role"] = role == FolderRole::deleted_items ? "trash" : "recoverable";
    return properties;
}

}  // namespace

LoadedMessage load_message(BlockReader& reader, const Listing& listing, const NamedProperties& named,
                           const ListedMessage& message) {
    LoadedMessage loaded{.item = item_of(reader, message),
                         .properties = properties_of(listing, message),
                         .anomalies = anomalies_of(listing, message)};
    loaded.runs = reader.runs();
    loaded.damaged = !reader.damaged().empty();
    for (const std::uint64_t offset : reader.damaged()) {
        loaded.anomalies.push_back(
            {"pst-block-crc", offset, "the CRC of this block fails, and its bytes are used as they stand"});
    }
    if (reader.was_limited()) {
        loaded.item.losses.emplace_back("what lies beyond the limit on reading one message");
    }
    if (named.is_header_only != 0 && mapi::number_of(loaded.item.properties, named.is_header_only).value_or(0) != 0) {
        loaded.item.losses.emplace_back("all but the headers, as Outlook had not fetched the rest from its server");
    }
    if (const auto categories = texts_of(loaded.item, named.categories); named.categories != 0 && !categories.empty()) {
        loaded.properties["categories"] = fmt::format("{}", fmt::join(categories, ", "));
    }
    return loaded;
}

}  // namespace mailcarve::pst
