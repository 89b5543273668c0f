// MS-OXMSG: an item as a compound file, with a stream for each long property and a storage for each recipient and
// attachment.
#include <charconv>

#include "engine/base/text.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/mapi/compound_file.hpp"
#include "engine/mapi/compound_writer.hpp"
#include "engine/mapi/files.hpp"
#include "engine/mapi/ids.hpp"

namespace mailcarve::mapi {
namespace {

constexpr std::string_view value_prefix = "__substg1.0_", property_list = "__properties_version1.0",
                           recipient_prefix = "__recip_version1.0_", attachment_prefix = "__attach_version1.0_",
                           object_storage = "__substg1.0_3701000D";

/// The property's id and type, for a stream that holds a value.
std::optional<std::uint32_t> tag_in(std::string_view name) {
    if (!starts_with_ignoring_case(name, value_prefix) || name.size() != value_prefix.size() + 8) return std::nullopt;
    std::uint32_t tag = 0;
    const char* end = name.data() + name.size();
    return std::from_chars(name.data() + value_prefix.size(), end, tag, 16).ptr == end ? std::optional(tag)
                                                                                       : std::nullopt;
}

bool holds_item(const std::vector<CompoundFile::Entry>& entries) {
    return std::ranges::any_of(entries, [](const CompoundFile::Entry& entry) {
        return tag_in(entry.name) || equal_ignoring_case(entry.name, property_list);
    });
}

Survival survival_of(const CompoundFile::Stream& stream) {
    return !stream.cut ? Survival::whole : stream.bytes.empty() ? Survival::missing : Survival::cut;
}

/// Zeros may pad a text, but they do not fill it or lie within it. A small stream's sector has 64 bytes.
bool is_zeroed_text(std::uint16_t kind, Bytes bytes) {
    if (kind != type::string8 && kind != type::unicode) return false;
    const std::string_view text = as_text(bytes);
    const std::size_t last = text.find_last_not_of('\0');
    if (last == std::string_view::npos) return text.size() >= 8;
    return text.substr(0, last).find(std::string(64, '\0')) != std::string_view::npos;
}

class MsgReader {
public:
    using Entry = CompoundFile::Entry;
    using Entries = std::vector<Entry>;

    explicit MsgReader(CompoundFile& file) : file_(file) {}

    Item item(const Entries& entries, std::size_t depth) {
        Item item;
        Listed listed = properties(entries, depth == 0 ? 32 : 24);
        item.properties = std::move(listed.bag);
        bool is_whole = listed.is_whole;
        for (const Entry& entry : entries) {
            const bool is_recipient = starts_with_ignoring_case(entry.name, recipient_prefix);
            if (!entry.is_storage || !(is_recipient || starts_with_ignoring_case(entry.name, attachment_prefix)))
                continue;
            const Entries children = file_.take_children(entry);
            Listed own = properties(children, 8);
            is_whole &= own.is_whole;
            if (is_recipient) {
                item.recipients.push_back(std::move(own.bag));
            } else {
                add_object(item.attachments.emplace_back(ItemAttachment{std::move(own.bag)}), children, depth);
            }
        }
        if (!is_whole) item.losses.emplace_back("some properties");
        if (listed.recipients > item.recipients.size())
            item.losses.push_back(counted(listed.recipients - item.recipients.size(), "recipient"));
        if (listed.attachments > item.attachments.size())
            item.losses.push_back(counted(listed.attachments - item.attachments.size(), "attachment"));
        return item;
    }

private:
    struct Listed {
        PropertyBag bag;
        std::uint32_t recipients = 0, attachments = 0;
        bool is_whole = true;
    };

    Listed properties(const Entries& entries, std::size_t list_header) {
        Listed listed;
        CompoundFile::Stream list;
        for (const Entry& entry : entries) {
            if (entry.is_storage) continue;
            if (equal_ignoring_case(entry.name, property_list)) list = file_.take_stream(entry);
            const std::optional<std::uint32_t> tag = tag_in(entry.name);
            if (!tag) continue;
            CompoundFile::Stream stream = file_.take_stream(entry);
            const Survival survival = survival_of(stream);
            const auto which = static_cast<PropertyId>(*tag >> 16);
            // The bodies' and files' own losses are told by name.
            listed.is_whole &= !stream.cut || which == id::body || which == id::html || which == id::rtf ||
                               which == id::attachment_data;
            listed.is_whole &= !is_zeroed_text(static_cast<std::uint16_t>(*tag), stream.bytes);
            listed.bag[which] = {static_cast<std::uint16_t>(*tag), std::move(stream.bytes), survival};
        }
        listed.is_whole &= !list.cut;
        const FieldReader fields(list.bytes, ByteOrder::little);
        if (list_header > 8) {
            listed.recipients = fields.u32(16);
            listed.attachments = fields.u32(20);
        }
        for (std::size_t at = list_header; fields.has(at, 16); at += 16) {
            const std::uint16_t kind = fields.u16(at);
            if (kind != type::string8 && kind != type::unicode && kind != type::binary) {
                if (kind != type::object)
                    listed.bag.try_emplace(fields.u16(at + 2), number_property(kind, fields.u64(at + 8)));
            } else if (fields.u32(at + 8) > 2) {
                // The size counts a string's closing zero.
                listed.bag.try_emplace(fields.u16(at + 2), Property{kind, {}, Survival::missing});
            }
        }
        return listed;
    }

    void add_object(ItemAttachment& attachment, const Entries& entries, std::size_t depth) {
        const auto object = std::ranges::find_if(entries, [](const Entry& entry) {
            return entry.is_storage && equal_ignoring_case(entry.name, object_storage);
        });
        if (object == entries.end() || depth >= embedding_depth) return;
        const Entries children = file_.take_children(*object);
        if (holds_item(children)) return attachment.embedded.push_back(item(children, depth + 1));
        bool cut = false;
        CompoundNode storage{.is_storage = true, .children = nodes(children, 0, cut), .class_id = object->class_id};
        // An object that wraps a file of another kind has it in one of these.
        const auto file = std::ranges::find_if(storage.children, [](const CompoundNode& node) {
            return !node.is_storage && (equal_ignoring_case(node.name, "CONTENTS") || node.name == "Package");
        });
        attachment.properties[id::attachment_data] = {
            type::object, file == storage.children.end() ? write_compound_file(storage) : std::move(file->bytes),
            cut ? Survival::cut : Survival::whole};
    }

    std::vector<CompoundNode> nodes(const Entries& entries, std::size_t depth, bool& cut) {
        std::vector<CompoundNode> read;
        for (const Entry& entry : entries) {
            CompoundNode& node = read.emplace_back(CompoundNode{entry.name, {}, entry.is_storage, {}, entry.class_id});
            if (!entry.is_storage) {
                CompoundFile::Stream stream = file_.take_stream(entry);
                node.bytes = std::move(stream.bytes);
                cut |= stream.cut;
            } else if (depth < embedding_depth) {
                node.children = nodes(file_.take_children(entry), depth + 1, cut);
            } else {
                cut = true;
            }
        }
        return read;
    }

    CompoundFile& file_;
};

}  // namespace

bool is_item_file(Bytes file) {
    using namespace std::string_view_literals;
    if (!as_text(file).starts_with(compound_file_magic)) return as_text(file).starts_with(tnef_magic);
    // A document may hold an item as an object, so only the root's streams tell, where it has them all.
    const MemorySource source(file);
    if (std::optional<CompoundFile> compound = CompoundFile::open(source)) {
        if (holds_item(compound->take_children(compound->root()))) return true;
        if (!compound->lacks_entries()) return false;
    }
    return find_text(as_text(file), "_\0_\0s\0u\0b\0s\0t\0g\0"sv) != std::string_view::npos;
}

std::optional<ItemFile> read_msg(const ByteSource& source) {
    std::optional<CompoundFile> file = CompoundFile::open(source);
    if (!file) return std::nullopt;
    const std::vector<CompoundFile::Entry> entries = file->take_children(file->root());
    if (!holds_item(entries)) return std::nullopt;
    ItemFile read{MsgReader(*file).item(entries, 0), file->length()};
    if (file->lacks_entries()) read.item.losses.emplace_back("part of the file's directory");
    read.taken = read.item.losses.empty() ? Runs{{0, read.length}} : RunSet(file->runs_read()).runs();
    read.length = std::max(read.length, read.taken.back().end());
    return read;
}

}  // namespace mailcarve::mapi
