#include "carvers/eudora/carver.hpp"

#include "carvers/eudora/folders.hpp"
#include "carvers/eudora/mac_layout.hpp"
#include "carvers/eudora/resource_fork.hpp"
#include "carvers/eudora/server_ids.hpp"
#include "carvers/eudora/toc.hpp"
#include "carvers/eudora/windows_layout.hpp"

namespace mailcarve::eudora {
namespace {

enum class Kind : std::uint8_t { windows_record, windows_header, mac_record, mac_header };

/// A signature, and how far into a header or record it matches.
struct Landmark {
    const char* pattern;
    std::uint32_t length;
    Kind kind;
    std::uint32_t at;
};

// An index has no magic number. These are values that most records have, and one sighting finds a whole run.
constexpr Landmark landmarks[] = {
    // The subject's last zero, a window never moved, and the label.
    {R"(\x00\xff{8}[\x00-\x0f]\x00)", 11, Kind::windows_record, windows::record::window - 1},
    // The priority, and a date that starts with the time of day.
    {R"([\x01-\x05]\x00[ 01][0-9]:[0-5][0-9] [AP]M )", 11, Kind::windows_record, windows::record::priority},
    // Default column widths, and the unread state.
    {R"(\xff{16}[\x01\x02]\x00)", 18, Kind::windows_header, windows::header::columns},
    // A common zone, and the start of the sender.
    {R"(\x00\x00(\xfe[\x20\x5c\x98\xd4]|\xff\x10|\x00[\x3c\x78]|\x02[\x1c\x58]).{4}[\x02-\x3f][\x20-\xff]{2})", 11,
     Kind::mac_record, mac::record::zone - 2},
    // The type of In, Out or Trash, and the start of the first record's offset.
    {R"((\x18\x4c|\x1a\x95|\x1c\xf4)\x00{3})", 5, Kind::mac_header, mac::header::type},
};

bool is_typical(const Dialect& dialect, Bytes bytes, std::uint64_t at) {
    const Bytes record = slice(bytes, at, dialect.record_size());
    return record.size() == dialect.record_size() && dialect.inspect(record, nullptr).typical;
}

bool is_windows_record(Bytes bytes, std::uint64_t at) {
    // Programs are full of -1, so most hits should cost no more than this.
    const unsigned priority = FieldReader(bytes, ByteOrder::little).u16(at + windows::record::priority);
    return priority >= 1 && priority <= 5 && is_typical(windows_dialect(), bytes, at);
}

bool is_windows_header(Bytes bytes, std::uint64_t at) {
    const Bytes header = slice(bytes, at, windows::header::size);
    if (header.size() < windows::header::size) return false;
    const TocHeader toc = windows_dialect().read_header(header);
    return toc.flaws.count == 0 && (toc.count == 0 || is_windows_record(bytes, at + header.size()));
}

bool is_mac_header(Bytes bytes, std::uint64_t at) {
    if (!is_typical(mac_dialect(), bytes, at + mac::header::size)) return false;
    const TocHeader toc = mac_dialect().read_header(slice(bytes, at, mac::header::size));
    return toc.flaws.count == 0 && toc.count > 0;
}

/// One record alone proves too little: it needs a neighbour, or a header.
bool is_mac_record(Bytes bytes, std::uint64_t at) {
    constexpr std::uint64_t size = mac::record::size;
    const Dialect& dialect = mac_dialect();
    if (!is_typical(dialect, bytes, at)) return false;
    return is_typical(dialect, bytes, at + size) || (at >= size && is_typical(dialect, bytes, at - size)) ||
           (at >= mac::header::size && is_mac_header(bytes, at - mac::header::size));
}

bool is_there(Kind kind, Bytes bytes, std::uint64_t at) {
    switch (kind) {
        case Kind::windows_record:
            return is_windows_record(bytes, at);
        case Kind::windows_header:
            return is_windows_header(bytes, at);
        case Kind::mac_record:
            return is_mac_record(bytes, at);
        case Kind::mac_header:
            return is_mac_header(bytes, at);
    }
    return false;
}

class EudoraCarver final : public IndexCarver {
public:
    std::string_view name() const override { return "eudora"; }

    std::vector<Signature> signatures() const override {
        std::vector<Signature> result;
        for (const Landmark& landmark : landmarks) result.push_back({landmark.pattern, landmark.length});
        return result;
    }

    void probe(const Hit& hit, Sightings& found) const override {
        const Landmark& landmark = landmarks[hit.signature];
        if (hit.at < landmark.at) return;
        const std::uint64_t at = hit.at - landmark.at;
        if (!is_there(landmark.kind, hit.bytes, at)) return;
        found.indexes.push_back({hit.origin + at, static_cast<std::uint8_t>(landmark.kind)});
    }

    std::vector<Index> read_file(const ByteSource& file) const override {
        std::vector<Index> indexes = read_resource_fork(file);
        const Run whole{0, file.size()};
        for (const Dialect* dialect : {&windows_dialect(), &mac_dialect()}) {
            if (indexes.empty() && is_toc(*dialect, file, whole)) indexes.push_back(read_toc(*dialect, file, whole));
        }
        return indexes;
    }

    std::optional<Index> carve(const ByteSource& source, const IndexSighting& sighting) const override {
        const auto kind = static_cast<Kind>(sighting.kind);
        const bool is_mac = kind == Kind::mac_record || kind == Kind::mac_header;
        const bool is_header = kind == Kind::windows_header || kind == Kind::mac_header;
        const Dialect& dialect = is_mac ? mac_dialect() : windows_dialect();
        return (is_header ? carve_header : carve_records)(dialect, source, sighting.offset);
    }

    std::vector<std::string> mailbox_paths(std::string_view index_path) const override {
        return mailboxes_of(index_path);
    }

    std::vector<MailboxPlace> place(const FileTree& tree, std::span<const std::string> mailboxes) const override {
        return place_mailboxes(tree, mailboxes);
    }

    void annotate(const FileTree& tree, std::string_view index_path, Index& index) const override {
        add_server_ids(tree, index_path, index);
    }
};

}  // namespace
}  // namespace mailcarve::eudora

std::unique_ptr<mailcarve::IndexCarver> mailcarve::make_eudora_carver() {
    return std::make_unique<eudora::EudoraCarver>();
}
