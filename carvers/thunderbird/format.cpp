#include "carvers/thunderbird/format.hpp"

#include "carvers/thunderbird/folders.hpp"
#include "carvers/thunderbird/mork.hpp"
#include "carvers/thunderbird/summary.hpp"
#include "engine/base/text.hpp"

namespace mailcarve::thunderbird {
namespace {

constexpr std::string_view extension = ".msf";

/// In the order of the signatures.
enum class Kind : std::uint8_t { header, transaction };

class SummaryCarver final : public IndexCarver {
public:
    std::string_view name() const override { return "msf"; }

    std::vector<Signature> signatures() const override { return {{"// <!-- <mdb:mork", 17}, {R"(@\$\$\{)", 4}}; }

    void probe(const Hit& hit, Sightings& found) const override {
        const std::string_view text = as_text(hit.bytes).substr(hit.at);
        // Most transactions add no message.
        const bool is_there = static_cast<Kind>(hit.signature) == Kind::header
                                  ? text.starts_with(mork_signature)
                                  : text.substr(0, text.find("@$$}")).find("(^83") != std::string_view::npos;
        if (is_there) found.indexes.push_back({hit.origin + hit.at, static_cast<std::uint8_t>(hit.signature)});
    }

    std::vector<Index> read_file(const ByteSource& file) const override {
        std::vector<Index> indexes;
        if (std::optional<Index> index = read_summary(file)) indexes.push_back(std::move(*index));
        return indexes;
    }

    std::optional<Index> carve(const ByteSource& source, const IndexSighting& sighting) const override {
        return carve_summary(source, sighting.offset, static_cast<Kind>(sighting.kind) == Kind::header);
    }

    std::vector<std::string> mailbox_paths(std::string_view index_path) const override {
        if (!ends_with_ignoring_case(index_path, extension)) return {};
        return {std::string(index_path.substr(0, index_path.size() - extension.size()))};
    }

    std::vector<MailboxPlace> place(const FileTree& tree, std::span<const std::string> mailboxes) const override {
        std::vector<MailboxPlace> places;
        for (const std::string& mailbox : mailboxes) {
            place_in_profile(tree, mailbox, places.emplace_back());
            places.back().properties["client"] = "thunderbird";
        }
        return places;
    }

    void annotate(const FileTree& /*tree*/, std::string_view index_path, Index& index) const override {
        if (ends_with_ignoring_case(index_path, extension))
            index.mailbox_name = folder_of_summary(index_path, index.mailbox_name);
    }
};

}  // namespace

Format format() {
    return {.add_carvers = [](const CarverOptions&, CarverSet& carvers) {
        carvers.indexes.push_back(std::make_unique<SummaryCarver>());
    }};
}

}  // namespace mailcarve::thunderbird
