#include "carvers/outlook/pst/rebuilding/loose_blocks.hpp"

#include <mutex>

#include "carvers/outlook/pst/ids.hpp"
#include "carvers/outlook/pst/table.hpp"
#include "engine/base/parallel.hpp"
#include "engine/base/sorted.hpp"

namespace mailcarve::pst {
namespace {

constexpr std::size_t blocks_in_a_batch = 256;
/// The rows of a table are among the first of its subnodes.
constexpr std::size_t values_noted = 64;

std::optional<BlockList> any_list(const Contents& contents, std::uint64_t id) {
    const std::optional<Buffer> data = is_internal(id) ? contents.reader().block(id) : std::nullopt;
    return data ? read_list(*data, contents.blocks.variant) : std::nullopt;
}

bool is_part_of_a_message(const Node& node) {
    return node.id == recipient_table_node || node.id == attachment_table_node;
}

/// Notes the subnode blocks, and gives the ids of all data that is no part of larger data.
std::vector<std::uint64_t> sort_out_lists(const Contents& contents, const Reach& live, LooseBlocks& loose) {
    const PieceIndex& index = contents.blocks.index;
    std::vector<bool> is_part(index.spots().size());
    std::vector<std::uint64_t> data;
    for (const Spot& spot : index.spots()) {
        if (live.contains(spot.id)) continue;
        const std::optional<BlockList> list = any_list(contents, spot.id);
        if (!list) {
            if (!is_internal(spot.id)) data.push_back(spot.id);
            continue;
        }
        (list->kind == BlockList::Kind::data ? data : loose.subnode_blocks).push_back(spot.id);
        loose.subnodes.insert(loose.subnodes.end(), list->nodes.begin(), list->nodes.end());

        for (const std::uint64_t id : list->ids) {
            if (const Spot* part = index.find(id)) is_part[index.position_of(*part)] = true;
        }
    }
    const auto is_a_part = [&](std::uint64_t id) -> bool { return is_part[index.position_of(*index.find(id))]; };
    std::erase_if(data, is_a_part);
    std::erase_if(loose.subnode_blocks, is_a_part);
    std::ranges::stable_sort(loose.subnodes, {}, &Node::data_id);
    for (const std::uint64_t id : loose.subnode_blocks) {
        const std::vector<Node> nodes = contents.reader().subnodes(id).nodes;
        if (std::ranges::any_of(nodes, is_part_of_a_message)) continue;
        for (const Node& node : std::span(nodes).first(std::min(nodes.size(), values_noted)))
            loose.value_holders.emplace_back(node.id, id);
    }
    std::ranges::sort(loose.value_holders);
    return data;
}

bool is_name_map(const mapi::PropertyBag& bag) {
    const auto is_stream = [&](mapi::PropertyId id) {
        return bag.contains(id) && bag.at(id).type == mapi::type::binary;
    };
    return is_stream(property::guid_stream) && is_stream(property::entry_stream) && is_stream(property::string_stream);
}

class Sorter {
public:
    Sorter(const Contents& contents, LooseBlocks& loose) : contents_(contents), loose_(loose) {}

    void take(std::uint64_t data_id) {
        BlockReader reader = contents_.reader();
        const Subnodes none;
        Heap heap(reader, data_id, none);
        if (heap.kind() == HeapKind::table) {
            take_table(data_id, Table(reader, data_id, 0));
        } else if (const std::optional<PropertyContext> context = read_properties(heap, LongValues::leave)) {
            take_properties(data_id, context->properties, outline_of(data_id, heap, *context));
        }
    }

private:
    void take_table(std::uint64_t data_id, const Table& table) {
        const std::scoped_lock lock(mutex_);
        // A folder's table may have any further column that a view asked for.
        if (table.has_column(mapi::id::message_class) && table.has_column(mapi::id::delivery_time) &&
            table.has_column(mapi::id::subject) && table.has_column(mapi::id::message_flags)) {
            loose_.contents_tables.push_back(data_id);
        } else if (table.has_column(mapi::id::recipient_type)) {
            loose_.recipient_tables.push_back(data_id);
        } else if (table.has_column(property::content_count) && table.has_column(mapi::id::display_name)) {
            loose_.hierarchy_tables.push_back(data_id);
        }
    }

    void take_properties(std::uint64_t data_id, const mapi::PropertyBag& bag, std::optional<Outline> outline) {
        std::optional<LooseFolder> folder = outline ? std::nullopt : folder_of(data_id, bag);
        const std::scoped_lock lock(mutex_);
        if (outline) {
            loose_.messages.push_back(std::move(*outline));
        } else if (folder) {
            loose_.folders.push_back(std::move(*folder));
        } else if (bag.contains(mapi::id::attachment_method) && bag.contains(mapi::id::attachment_data)) {
            loose_.attachments.push_back({data_id, attachment_mark(bag)});
        } else if (bag.contains(property::record_key) && bag.contains(property::top_folder)) {
            loose_.store_properties = std::max(loose_.store_properties, data_id);
        } else if (is_name_map(bag)) {
            loose_.name_map = std::max(loose_.name_map, data_id);
        }
    }

    const Contents& contents_;
    LooseBlocks& loose_;
    std::mutex mutex_;
};

}  // namespace

void Reach::add(std::uint64_t block_id) {
    const PieceIndex& index = contents_.blocks.index;
    for (std::vector<std::uint64_t> open{block_id}; !open.empty();) {
        const std::uint64_t id = open.back();
        open.pop_back();
        const Spot* spot = index.find(id);
        if (spot == nullptr && id != 0) missing_.push_back(id);
        if (spot == nullptr || is_reached_[index.position_of(*spot)]) continue;
        is_reached_[index.position_of(*spot)] = true;
        if (const std::optional<BlockList> list = any_list(contents_, id)) {
            for (const std::uint64_t named : ids_named_by(*list)) open.push_back(named);
        }
    }
}

bool Reach::contains(std::uint64_t block_id) const {
    const Spot* spot = contents_.blocks.index.find(block_id);
    return spot != nullptr && is_reached_[contents_.blocks.index.position_of(*spot)];
}

const Node* LooseBlocks::subnode_with(std::uint64_t data_id) const {
    const std::span<const Node> found = with_key(subnodes, data_id, &Node::data_id);
    return found.empty() ? nullptr : &found.back();
}

std::vector<std::uint64_t> LooseBlocks::holders_of(std::uint32_t value, std::uint64_t data_id) const {
    constexpr std::ptrdiff_t each_side = 6;
    const auto at = std::ranges::lower_bound(value_holders, std::pair(value, data_id));
    const auto end = at + std::min(value_holders.end() - at, each_side);
    std::vector<std::uint64_t> ids;
    for (auto holder = at - std::min(at - value_holders.begin(), each_side); holder != end; ++holder) {
        if (holder->first == value) ids.push_back(holder->second);
    }
    std::ranges::stable_sort(ids, {}, [&](std::uint64_t id) { return blocks_between(id, data_id); });
    return ids;
}

std::optional<LooseFolder> folder_of(std::uint64_t data_id, const mapi::PropertyBag& properties) {
    if (!properties.contains(property::content_count) || !properties.contains(mapi::id::display_name))
        return std::nullopt;
    return LooseFolder{data_id, properties.at(mapi::id::display_name), u32_of(properties, property::content_count),
                       u32_of(properties, property::unread_count)};
}

LooseBlocks survey_loose_blocks(const Contents& contents, const Reach& live) {
    LooseBlocks loose;
    const std::vector<std::uint64_t> data = sort_out_lists(contents, live, loose);
    Sorter sorter(contents, loose);
    for_each_parallel(data.size(), contents.threads, blocks_in_a_batch,
                      [&](std::size_t i, unsigned) { sorter.take(data[i]); });
    std::ranges::sort(loose.messages, {}, &Outline::data_id);
    std::ranges::sort(loose.attachments, {}, &LooseAttachment::data_id);
    std::ranges::sort(loose.folders, {}, &LooseFolder::data_id);
    for (auto* tables : {&loose.contents_tables, &loose.hierarchy_tables, &loose.recipient_tables})
        std::ranges::sort(*tables);
    return loose;
}

}  // namespace mailcarve::pst
