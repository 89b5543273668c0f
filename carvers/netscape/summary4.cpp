#include "carvers/netscape/summary4.hpp"

#include <set>

#include "carvers/netscape/layout.hpp"
#include "carvers/netscape/search.hpp"
#include "carvers/netscape/tree.hpp"
#include "engine/base/limits.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::netscape {
namespace {

constexpr std::uint64_t longest_name = 256;
constexpr std::uint64_t head_size = fixed_size + longest_name;
constexpr const char* what_search_finds = "the records that a search finds; the mailbox does not need its summary";

bool has_class_table(Bytes head) {
    constexpr std::uint64_t first_index_name = 0x127;
    return as_text(slice(head, first_index_name, 4)) == "null";
}

bool has_folder_record(Bytes head) {
    const Bytes object = slice(head, folder::start);
    return starts_object(object) && !starts_node(object) &&
           FieldReader(head, ByteOrder::big).u32(folder::name_pointer) >= fixed_size;
}

/// Only text of exactly the stated length counts, so that a bad pointer shows nothing else of the file.
std::optional<std::string> folder_name(const ByteSource& source, Run file, Bytes head) {
    const FieldReader fields(head, ByteOrder::big);
    const std::uint64_t pointer = fields.u32(folder::name_pointer), length = fields.u32(folder::name_length);
    if (length < 2 || length > longest_name || pointer + length > file.length) return std::nullopt;
    const Buffer name = source.read({file.offset + pointer, length});
    const auto end = std::ranges::find_if(name, [](std::uint8_t byte) { return byte < ' '; });
    if (end != name.end() - 1 || *end != 0) return std::nullopt;
    return to_utf8(as_text(slice(name, 0, length - 1)));
}

Index read_head(const ByteSource& source, Run file, Bytes head) {
    const FieldReader fields(head, ByteOrder::big);
    Index index{.format = "netscape", .variant = "4", .at = file, .has_header = starts_with_magic(head)};
    if (fields.u32(0) == early_magic) index.variant = "4.0";
    if (!index.has_header) {
        index.faults.push_back(
            {"snm-header-lost", file.offset, "00 1E 84 90 or 00 1E 84 8A", "other bytes", what_search_finds});
    }
    if (file.length < fixed_size) {
        index.faults.push_back({"snm-truncated", file.end(), "at least " + std::to_string(fixed_size) + " bytes",
                                std::to_string(file.length), "the mailbox, which does not need its summary"});
    }
    if (!has_folder_record(head)) return index;
    index.mailbox_name = folder_name(source, file, head);
    const std::uint32_t modified = fields.u32(folder::modified);
    if (modified != 0) index.properties["mailbox_modified"] = to_iso({modified, 0});
    return index;
}

void take_tree(const ByteSource& source, MessageTree tree, Index& index) {
    index.records = std::move(tree.records);
    if (tree.faults.empty()) return;
    // What seems a bad record may be a bad pointer, with the real record intact elsewhere.
    std::set<Run> walked;
    for (const IndexRecord& record : index.records) walked.insert(record.at);
    for (IndexRecord& record : search_records(source.read(index.at), index.at.offset, true)) {
        if (!walked.contains(record.at)) index.records.push_back(std::move(record));
    }
    index.faults.insert(index.faults.end(), tree.faults.begin(), tree.faults.end());
    std::ranges::stable_sort(index.faults, {}, &Fault::offset);
}

void take_search(const ByteSource& source, Bytes head, Index& index) {
    index.records = search_records(source.read(index.at), index.at.offset, true);
    const FieldReader fields(head, ByteOrder::big);
    const std::uint32_t count = fields.u32(message_count), root = fields.u32(message_root);
    if (count == 0 && index.records.empty()) return;
    index.faults.push_back({"snm-tree", index.at.offset + message_count,
                            "a tree of " + std::to_string(count) + " messages at " + std::to_string(root),
                            "no such tree; a search finds " + std::to_string(index.records.size()) + " record(s)",
                            what_search_finds});
}

}  // namespace

std::optional<Index> read_summary4(const ByteSource& file) {
    const Run whole{0, file.size()};
    if (whole.length > limits::index_size) return std::nullopt;
    const Buffer head = file.read({0, head_size});
    const bool is_folder = has_folder_record(head), is_database = has_class_table(head);
    if (!starts_with_magic(head) && !(is_folder && (is_database || folder_name(file, whole, head))))
        return std::nullopt;

    Index index = read_head(file, whole, head);
    if (auto tree = walk_message_tree(file, whole, head)) {
        take_tree(file, std::move(*tree), index);
        return index;
    }
    // The same database engine keeps address books, and four bytes can be chance.
    if (!is_folder && !is_database) return std::nullopt;
    take_search(file, head, index);
    if (!is_folder && index.faults.empty()) return std::nullopt;
    return index;
}

std::optional<Index> carve_summary4(const ByteSource& source, std::uint64_t offset) {
    const Buffer head = source.read({offset, head_size});
    if (!starts_with_magic(head)) return std::nullopt;
    const Run most{offset, std::min(source.size() - offset, limits::index_size)};
    Index index = read_head(source, most, head);
    index.at = extent_of_objects(source, offset);
    index.at.length = std::max(index.at.length, std::min(most.length, fixed_size));
    // Past the objects that follow on, a pointer may land in another copy's fragment.
    auto tree = walk_message_tree(source, index.at, head);
    if (tree) {
        index.at = run_between(offset, tree->end);
        take_tree(source, std::move(*tree), index);
    } else {
        take_search(source, head, index);
    }
    if (index.records.empty() && !has_folder_record(head)) return std::nullopt;
    return index;
}

std::optional<Index> carve_objects(const ByteSource& source, std::uint64_t offset) {
    Index index{.format = "netscape", .variant = "4", .at = extent_of_objects(source, offset)};
    index.records = search_records(source.read(index.at), offset, false);
    if (index.records.empty()) return std::nullopt;
    return index;
}

}  // namespace mailcarve::netscape
