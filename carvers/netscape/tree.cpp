#include "carvers/netscape/tree.hpp"

#include <unordered_set>

#include "carvers/netscape/layout.hpp"

namespace mailcarve::netscape {
namespace {

constexpr unsigned deepest_tree = 12;
constexpr unsigned most_classes = 32;

struct Root {
    std::uint32_t count;
    std::uint32_t pointer;
};

/// One guess at a tree's depth and the size of its inner entries, neither of which the file states.
class Walk {
public:
    Walk(BufferedReader& reader, Run file, std::uint64_t inner_entry_size)
        : reader_(reader), file_(file), inner_entry_size_(inner_entry_size) {}

    bool gives(Root root, unsigned depth) {
        wanted_ = root.count;
        return visit(root.pointer, depth) && tree_.records.size() == wanted_;
    }

    /// A message's key is its offset, but for the first message's.
    bool keys_are_offsets() const { return 2 * miskeyed_.size() < keyed_; }

    MessageTree take() {
        for (IndexRecord& record : tree_.records) {
            if (!record.sound) blame(record, "snm-record-field", "a priority of 0 to 6", "a larger number");
        }
        if (keys_are_offsets()) {
            for (const std::size_t i : miskeyed_) {
                IndexRecord& record = tree_.records[i];
                blame(record, "snm-record-key", "the offset that is its key in the tree",
                      std::to_string(record.entry.mailbox_offset));
            }
        }
        check_overlaps();
        return std::move(tree_);
    }

private:
    Bytes object_at(std::uint32_t pointer, std::uint64_t size) {
        if (pointer < fixed_size || pointer >= file_.length || !seen_.insert(pointer).second) return {};
        const Run run{file_.offset + pointer, std::min(size, file_.length - pointer)};
        tree_.end = std::max(tree_.end, run.end());
        return reader_.view(run);
    }

    bool visit(std::uint32_t pointer, unsigned depth) {
        const Bytes view = object_at(pointer, node::size);
        const Buffer bytes(view.begin(), view.end());
        const FieldReader fields(bytes, ByteOrder::big);
        const std::uint64_t count = fields.u16(node::count);
        const std::uint64_t step = depth == 1 ? node::leaf_entry_size : inner_entry_size_;
        if (count < 1 || count > node::most_entries || !fields.has(node::entries, count * step)) return false;
        for (std::uint64_t at = node::entries; at < node::entries + count * step; at += step) {
            if (!(depth == 1 ? add(fields.u32(at), fields.u32(at + 4)) : visit(fields.u32(at), depth - 1)))
                return false;
        }
        return true;
    }

    bool add(std::uint32_t pointer, std::uint32_t key) {
        const Bytes bytes = object_at(pointer, record::size);
        if (tree_.records.size() == wanted_ || !is_possible_record(bytes)) return false;
        const IndexEntry& entry = tree_.records.emplace_back(decode_record(bytes, file_.offset + pointer)).entry;
        if (entry.mailbox_offset == 0) return true;
        ++keyed_;
        if (entry.mailbox_offset != key) miskeyed_.push_back(tree_.records.size() - 1);
        return true;
    }

    void blame(IndexRecord& record, std::string code, std::string expected, std::string found) {
        record.sound = false;
        tree_.faults.push_back({std::move(code), record.at.offset, std::move(expected), std::move(found),
                                "the other records; the mailbox does not need its summary"});
    }

    void check_overlaps() {
        std::vector<IndexRecord*> sorted;
        for (IndexRecord& record : tree_.records) {
            if (record.sound) sorted.push_back(&record);
        }
        std::ranges::stable_sort(sorted, {}, [](const IndexRecord* record) { return record->entry.mailbox_offset; });
        for (std::size_t i = 1; i < sorted.size(); ++i) {
            const IndexEntry& earlier = sorted[i - 1]->entry;
            const std::uint64_t end = earlier.mailbox_offset + earlier.length, next = sorted[i]->entry.mailbox_offset;
            if (end <= next) continue;
            blame(*sorted[i - 1], "snm-record-overlap", "a message that ends by " + std::to_string(next),
                  "one that ends at " + std::to_string(end));
        }
    }

    BufferedReader& reader_;
    Run file_;
    std::uint64_t inner_entry_size_;
    std::uint64_t wanted_ = 0;
    std::uint64_t keyed_ = 0;
    std::vector<std::size_t> miskeyed_;
    std::unordered_set<std::uint32_t> seen_;
    MessageTree tree_;
};

/// The usual place first, then each entry of the class table.
std::vector<Root> roots_in(Bytes head) {
    constexpr std::uint64_t first_entry = 9, count_at = 6, root_at = 22, entry_size = 19, index_size = 16;
    const FieldReader fields(head, ByteOrder::big);
    std::vector<Root> roots{{fields.u32(message_count), fields.u32(message_root)}};
    std::uint64_t at = class_table + first_entry;
    for (unsigned i = 0; i < std::min<unsigned>(fields.u16(class_table + node::count), most_classes); ++i) {
        if (at + count_at != message_count) roots.push_back({fields.u32(at + count_at), fields.u32(at + root_at)});
        at += entry_size + index_size * fields.u8(at + 1);
    }
    return roots;
}

}  // namespace

std::optional<MessageTree> walk_message_tree(const ByteSource& source, Run file, Bytes head) {
    BufferedReader reader(source, 8 * kibibyte);
    const std::vector<Root> roots = roots_in(head);
    for (const Root& root : roots) {
        if (root.count == 0 || root.count > file.length / record::size) continue;
        for (const std::uint64_t inner_entry_size : {4, 8}) {
            for (unsigned depth = 1; depth <= deepest_tree; ++depth) {
                Walk walk(reader, file, inner_entry_size);
                // Threads and strings have trees too, so a tree elsewhere must prove that it holds messages.
                if (walk.gives(root, depth) && (&root == &roots.front() || walk.keys_are_offsets())) return walk.take();
            }
        }
    }
    return std::nullopt;
}

}  // namespace mailcarve::netscape
