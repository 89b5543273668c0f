#include "engine/mapi/compound_file.hpp"

#include <utility>

#include "engine/base/limits.hpp"
#include "engine/mapi/item.hpp"

namespace mailcarve::mapi {
namespace {

constexpr std::uint32_t first_special_link = 0xFFFFFFFC, no_sector = 0xFFFFFFFF;
constexpr std::uint64_t entry_size = 128, small_sector = 64, small_stream = 4096;
constexpr std::uint64_t largest_file = 2048 * mebibyte, most_entries = 500'000;

enum EntryKind : std::uint8_t { unused_entry = 0, storage_entry = 1, stream_entry = 2, root_entry = 5 };

bool is_entry(const FieldReader& fields) {
    const std::uint8_t kind = fields.u8(66);
    const std::uint16_t name_size = fields.u16(64);
    return (kind == storage_entry || kind == stream_entry || kind == root_entry) && fields.u8(67) <= 1 &&
           name_size <= 64 && name_size % 2 == 0 && fields.has(0, entry_size);
}

}  // namespace

std::optional<CompoundFile> CompoundFile::open(const ByteSource& source) {
    const Buffer bytes = source.read({0, sector_size});
    const FieldReader header(bytes, ByteOrder::little);
    const unsigned shift = header.u16(30);
    if (!as_text(bytes).starts_with(compound_file_magic) || bytes.size() < sector_size || (shift != 9 && shift != 12))
        return std::nullopt;
    CompoundFile file(source, std::uint64_t{1} << shift);
    file.runs_read_ = {{0, sector_size}};
    file.bytes_left_ = limits::message_size;
    file.read_allocation_table(header);
    file.read_directory(header.u32(48));
    if (file.entries_.empty() || !file.entries_.front() || !file.root().is_storage) return std::nullopt;

    const std::uint64_t small_size = std::min(file.root().size, limits::message_size);
    file.small_sectors_ = take_chain(file.links_, file.root().start, (small_size + file.sector_ - 1) / file.sector_);
    const std::uint64_t small_count = file.small_sectors_.size() * file.sector_ / small_sector;
    for (const std::uint32_t sector : take_chain(file.links_, header.u32(60), small_count * 4 / file.sector_ + 1)) {
        const std::vector<std::uint32_t> links = file.read_links(sector, largest_file / small_sector);
        file.small_links_.insert(file.small_links_.end(), links.begin(), links.end());
    }
    return file;
}

/// A sector that is lost, or holds something else, gives links that lead nowhere.
std::vector<std::uint32_t> CompoundFile::read_links(std::uint32_t sector, std::uint64_t bound) {
    std::vector<std::uint32_t> links(sector_ / 4, no_sector);
    const Buffer bytes = sector < first_special_link ? source_->read(place_of(sector)) : Buffer();
    if (bytes.empty()) return links;
    const FieldReader fields(bytes, ByteOrder::little);
    bool is_sound = fields.u32(0) != fields.u32(4) || fields.u32(0) >= first_special_link;
    for (std::size_t i = 0; i < bytes.size() / 4; ++i) {
        links[i] = fields.u32(4 * i);
        is_sound &= links[i] < bound || links[i] >= first_special_link;
    }
    is_sound_[sector] = is_sound;
    if (!is_sound) std::ranges::fill(links, no_sector);
    if (is_sound) append(runs_read_, {place_of(sector).offset, bytes.size()});
    return links;
}

void CompoundFile::read_allocation_table(const FieldReader& header) {
    constexpr std::uint64_t listed_in_header = 109;
    const std::uint64_t per_sector = sector_ / 4;
    const std::uint64_t count = std::min<std::uint64_t>(
        header.u32(44), std::min(source_->size(), largest_file) / sector_ / per_sector + listed_in_header);
    std::vector<std::uint32_t> table;
    for (std::uint64_t i = 0; i < std::min(count, listed_in_header); ++i) table.push_back(header.u32(76 + 4 * i));
    for (std::uint32_t next = header.u32(68); table.size() < count && !is_sound_.contains(next);) {
        const std::vector<std::uint32_t> more = read_links(next, largest_file / sector_);
        table.insert(table.end(), more.begin(), more.end() - 1);
        next = more.back();
    }
    table.resize(std::min<std::size_t>(table.size(), count));
    for (const std::uint32_t sector : table) {
        const std::vector<std::uint32_t> links =
            read_links(is_sound_.contains(sector) ? no_sector : sector, largest_file / sector_);
        links_.insert(links_.end(), links.begin(), links.end());
    }
    const auto last =
        std::find_if(links_.rbegin(), links_.rend(), [](std::uint32_t link) { return link != no_sector; });
    sectors_in_use_ = static_cast<std::uint64_t>(links_.rend() - last);
}

void CompoundFile::read_directory(std::uint32_t first) {
    for (const std::uint32_t sector : take_chain(links_, first, most_entries * entry_size / sector_)) {
        const Buffer bytes = source_->read(place_of(sector));
        bool is_sound = true, has_entries = false;
        for (std::uint64_t at = 0; at < sector_; at += entry_size) {
            const Bytes stored = slice(bytes, at, entry_size);
            const FieldReader fields(stored, ByteOrder::little);
            entries_.emplace_back();
            if (fields.u8(66) == unused_entry || stored.size() < entry_size) continue;
            has_entries = true;
            is_sound &= is_entry(fields);
            if (!is_entry(fields)) continue;
            const Property name{type::unicode, Buffer(stored.begin(), stored.begin() + fields.u16(64))};
            // With small sectors, the size's high half may be left over from anything.
            entries_.back() = {text_of({{0, name}}, 0),
                               fields.u8(66) != stream_entry,
                               Buffer(stored.begin() + 80, stored.begin() + 96),
                               fields.u32(68),
                               fields.u32(72),
                               fields.u32(76),
                               fields.u32(116),
                               sector_ == sector_size ? fields.u32(120) : fields.u64(120)};
        }
        // Even an entry that is not in use says that it has no siblings, with bytes that are not zero.
        const bool is_blank = std::ranges::all_of(bytes, [](std::uint8_t byte) { return byte == 0; });
        if (!bytes.empty() && (has_entries || is_blank)) is_sound_[sector] = is_sound && has_entries;
        if (is_sound) append(runs_read_, {place_of(sector).offset, bytes.size()});
    }
}

std::vector<std::uint32_t> CompoundFile::take_chain(std::vector<std::uint32_t>& links, std::uint32_t first,
                                                    std::uint64_t most) {
    std::vector<std::uint32_t> chain;
    for (std::uint32_t at = first; chain.size() < most && at < links.size() && links[at] != no_sector;) {
        chain.push_back(at);
        at = std::exchange(links[at], no_sector);
    }
    return chain;
}

/// No checksum covers a stream. But where the nearest table on either side has given way to other data, so may it.
bool CompoundFile::is_doubtful(std::uint32_t sector) const {
    const auto after = is_sound_.lower_bound(sector);
    return (after != is_sound_.end() && !after->second) || (after != is_sound_.begin() && !std::prev(after)->second);
}

std::vector<CompoundFile::Entry> CompoundFile::take_children(const Entry& storage) {
    std::vector<Entry> children;
    for (std::vector<std::uint32_t> waiting = {storage.child}; !waiting.empty();) {
        const std::uint32_t number = waiting.back();
        waiting.pop_back();
        if (number == no_sector) continue;
        if (number == 0 || number >= entries_.size() || !entries_[number]) {
            lacks_entries_ = true;
            continue;
        }
        children.push_back(*std::exchange(entries_[number], std::nullopt));
        waiting.insert(waiting.end(), {children.back().left, children.back().right});
    }
    std::ranges::stable_sort(children, {}, &Entry::name);
    return children;
}

CompoundFile::Stream CompoundFile::take_stream(const Entry& stream) {
    const bool is_small = stream.size < small_stream;
    const std::uint64_t unit = is_small ? small_sector : sector_;
    const std::uint64_t wanted = std::min(stream.size, bytes_left_);
    Runs runs;
    for (const std::uint32_t link :
         take_chain(is_small ? small_links_ : links_, stream.start, (wanted + unit - 1) / unit)) {
        const std::uint64_t at = link * small_sector;
        if (is_small && at / sector_ >= small_sectors_.size()) break;
        const std::uint32_t sector = is_small ? small_sectors_[at / sector_] : link;
        if (is_doubtful(sector)) break;
        const Run piece =
            intersection({place_of(sector).offset + (is_small ? at % sector_ : 0), unit}, {0, source_->size()});
        if (piece.length > 0) append(runs, piece);
        if (piece.length < unit) break;
    }
    for (const Run& run : runs) append(runs_read_, run);
    Stream read{source_->read_joined(slice(runs, {0, wanted}))};
    read.cut = read.bytes.size() < stream.size;
    bytes_left_ -= read.bytes.size();
    return read;
}

std::uint64_t CompoundFile::length() const { return std::min((sectors_in_use_ + 1) * sector_, source_->size()); }

}  // namespace mailcarve::mapi
