#include "engine/mapi/compound_writer.hpp"

#include <span>

#include "engine/mail/text/utf8.hpp"
#include "engine/mapi/compound_file.hpp"

namespace mailcarve::mapi {
namespace {

constexpr std::uint32_t table_link = 0xFFFFFFFD, last_link = 0xFFFFFFFE, no_link = 0xFFFFFFFF;
constexpr std::size_t tables_in_header = 109;

void put_number(Buffer& bytes, std::size_t at, std::uint64_t value, unsigned width = 4) {
    for (unsigned i = 0; i < width; ++i) bytes[at + i] = static_cast<std::uint8_t>(value >> 8 * i);
}

Buffer stored_links(std::vector<std::uint32_t> links, std::size_t sector) {
    links.resize((links.size() * 4 + sector - 1) / sector * sector / 4, no_link);
    Buffer bytes(links.size() * 4);
    for (std::size_t i = 0; i < links.size(); ++i) put_number(bytes, 4 * i, links[i]);
    return bytes;
}

std::u16string stored_name(std::string_view name) {
    constexpr std::size_t longest = 31;
    std::u16string units;
    while (!name.empty() && units.size() < longest) {
        const Utf8Character character = first_character(name);
        units += character.length == 0 || character.code > 0xFFFF ? u'\uFFFD' : static_cast<char16_t>(character.code);
        name.remove_prefix(std::max<std::size_t>(character.length, 1));
    }
    return units;
}

/// Siblings make a search tree: shorter names first, and then in the order of their capitals.
std::pair<std::size_t, std::u16string> sibling_order(const CompoundNode* node) {
    std::u16string name = stored_name(node->name);
    for (char16_t& unit : name) unit = unit >= u'a' && unit <= u'z' ? static_cast<char16_t>(unit - 32) : unit;
    return {name.size(), name};
}

/// Sectors of one size, and their links.
struct SectorPool {
    std::size_t sector;
    Buffer bytes;
    std::vector<std::uint32_t> links;

    /// Gives the first sector.
    std::uint32_t add(Bytes stream) {
        if (stream.empty()) return last_link;
        const auto first = static_cast<std::uint32_t>(links.size());
        while ((links.size() - first) * sector < stream.size()) links.push_back(links.size() + 1);
        links.back() = last_link;
        bytes.insert(bytes.end(), stream.begin(), stream.end());
        bytes.resize(links.size() * sector);
        return first;
    }
};

class CompoundWriter {
public:
    explicit CompoundWriter(std::size_t sector) : large_{sector} {}

    /// Empty if the header cannot list all of the allocation table.
    Buffer write(const CompoundNode& root) && {
        const std::size_t sector = large_.sector;
        add_entry(root, "Root Entry");
        directory_[66] = 5;
        put_number(directory_, 116, large_.add(small_.bytes));
        put_number(directory_, 120, small_.bytes.size());
        while (directory_.size() % sector != 0) add_blank_entry();

        Buffer header(sector);
        std::ranges::copy(compound_file_magic, header.begin());
        put_number(header, 24, sector == sector_size ? 0x0003003E : 0x0004003E);
        put_number(header, 28, sector == sector_size ? 0x0009FFFE : 0x000CFFFE);
        put_number(header, 32, 6);
        put_number(header, 40, sector == sector_size ? 0 : directory_.size() / sector);
        put_number(header, 48, large_.add(directory_));
        put_number(header, 56, 4096);
        const Buffer small_table = stored_links(small_.links, sector);
        put_number(header, 60, large_.add(small_table));
        put_number(header, 64, small_table.size() / sector);
        put_number(header, 68, last_link);

        const std::size_t first = large_.links.size(), count = (first + sector / 4 - 2) / (sector / 4 - 1);
        if (count > tables_in_header) return {};
        put_number(header, 44, count);
        for (std::size_t i = 0; i < tables_in_header; ++i)
            put_number(header, 76 + 4 * i, i < count ? first + i : no_link);
        large_.links.resize(first + count, table_link);
        const Buffer table = stored_links(large_.links, sector);
        header.insert(header.end(), large_.bytes.begin(), large_.bytes.end());
        header.insert(header.end(), table.begin(), table.end());
        return header;
    }

private:
    std::size_t add_blank_entry() {
        const std::size_t at = directory_.size();
        directory_.resize(at + 128);
        for (const std::size_t link : {68, 72, 76}) put_number(directory_, at + link, no_link);
        return at;
    }

    /// Gives where the entry lies in the directory.
    std::size_t add_entry(const CompoundNode& node, std::string_view name) {
        const std::size_t at = add_blank_entry();
        const std::u16string units = stored_name(name);
        for (std::size_t i = 0; i < units.size(); ++i) put_number(directory_, at + 2 * i, units[i], 2);
        put_number(directory_, at + 64, 2 * units.size() + 2, 2);
        put_number(directory_, at + 66, node.is_storage ? 0x0101 : 0x0102, 2);
        if (!node.is_storage) {
            put_number(directory_, at + 116, (node.bytes.size() < 4096 ? small_ : large_).add(node.bytes));
            put_number(directory_, at + 120, node.bytes.size());
            return at;
        }
        std::ranges::copy(slice(node.class_id, 0, 16), &directory_[at + 80]);
        std::vector<const CompoundNode*> children;
        children.reserve(node.children.size());
        for (const CompoundNode& child : node.children) children.push_back(&child);
        std::ranges::stable_sort(children, {}, sibling_order);
        put_number(directory_, at + 76, add_siblings(children));
        return at;
    }

    std::uint32_t add_siblings(std::span<const CompoundNode* const> siblings) {
        if (siblings.empty()) return no_link;
        const std::size_t middle = siblings.size() / 2;
        const std::size_t at = add_entry(*siblings[middle], siblings[middle]->name);
        put_number(directory_, at + 68, add_siblings(siblings.first(middle)));
        put_number(directory_, at + 72, add_siblings(siblings.subspan(middle + 1)));
        return static_cast<std::uint32_t>(at / 128);
    }

    SectorPool large_, small_{64};
    Buffer directory_;
};

}  // namespace

Buffer write_compound_file(const CompoundNode& root) {
    Buffer file = CompoundWriter(sector_size).write(root);
    return file.empty() ? CompoundWriter(4096).write(root) : file;
}

}  // namespace mailcarve::mapi
