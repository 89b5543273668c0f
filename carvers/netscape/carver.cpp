#include "carvers/netscape/carver.hpp"

#include "carvers/netscape/folders.hpp"
#include "carvers/netscape/layout.hpp"
#include "carvers/netscape/summary3.hpp"
#include "carvers/netscape/summary4.hpp"

namespace mailcarve::netscape {
namespace {

/// In the order of the signatures.
enum class Kind : std::uint8_t { summary4, summary3, record };

bool is_there(Kind kind, Bytes bytes) {
    if (kind == Kind::summary4) return starts_object(slice(bytes, class_table));
    if (kind == Kind::summary3) return as_text(bytes).starts_with(summary3_signature);
    return looks_like_record(bytes);
}

class NetscapeCarver final : public IndexCarver {
public:
    std::string_view name() const override { return "netscape"; }

    std::vector<Signature> signatures() const override {
        return {{R"(\x00\x1e\x84[\x90\x8a])", 4}, {"# Netscape folder cache", 23}, {R"(\xc0\x01\x00\x00\x00\x01)", 6}};
    }

    void probe(const Hit& hit, Sightings& found) const override {
        if (!is_there(static_cast<Kind>(hit.signature), slice(hit.bytes, hit.at))) return;
        found.indexes.push_back({hit.origin + hit.at, static_cast<std::uint8_t>(hit.signature)});
    }

    std::vector<Index> read_file(const ByteSource& file) const override {
        std::optional<Index> index = read_summary4(file);
        if (!index) index = read_summary3(file);
        std::vector<Index> indexes;
        if (index) indexes.push_back(std::move(*index));
        return indexes;
    }

    std::optional<Index> carve(const ByteSource& source, const IndexSighting& sighting) const override {
        const auto kind = static_cast<Kind>(sighting.kind);
        if (kind == Kind::summary4) return carve_summary4(source, sighting.offset);
        if (kind == Kind::summary3) return carve_summary3(source, sighting.offset);
        return carve_objects(source, sighting.offset);
    }

    std::vector<std::string> mailbox_paths(std::string_view index_path) const override {
        return mailboxes_of(index_path);
    }

    std::vector<MailboxPlace> place(const FileTree& tree, std::span<const std::string> mailboxes) const override {
        return place_mailboxes(tree, mailboxes);
    }
};

}  // namespace
}  // namespace mailcarve::netscape

std::unique_ptr<mailcarve::IndexCarver> mailcarve::make_netscape_carver() {
    return std::make_unique<netscape::NetscapeCarver>();
}
