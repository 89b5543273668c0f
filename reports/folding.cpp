#include "reports/folding.hpp"

#include <tuple>

#include "engine/layers/unpacker.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve {
namespace {

bool is_snapshot(const Layer& layer) {
    const Unpacker* unpacker = unpacker_for(layer.kind);
    return unpacker != nullptr && unpacker->is_snapshot;
}

bool lies_in_snapshot(const StoredFinding& stored) {
    return std::ranges::any_of(stored.finding.inside.layers, is_snapshot);
}

/// What findings must share to be shown as one. A change of the message's state is evidence, and is not folded away.
auto likeness_of(const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    return std::tuple(stored.evidence_id, finding.volume, stored.copy_group, finding.content_sha256(),
                      finding.file ? finding.file->path : "", finding.integrity, finding.allocation, finding.read,
                      finding.deleted_in_client);
}

Field place_field(const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    std::string text;
    for (const Layer& layer : finding.inside.layers) text += layer.kind + " " + layer.name + ": ";
    if (!lies_in_snapshot(stored)) text += "the current volume: ";
    text += finding.file ? finding.file->path : "no file";
    if (finding.file_offset) text += ", offset " + std::to_string(*finding.file_offset);
    return {"Finding " + std::to_string(stored.id), printable(text)};
}

}  // namespace

Folding::Folding(const ReportRequest& request) {
    struct Group {
        std::optional<std::int64_t> current;  ///< the first that lies in no snapshot
        std::map<std::int64_t, Field> places;
    };
    std::map<decltype(likeness_of({})), Group> groups;
    request.for_each_selected(Content::omit, [&](const StoredFinding& stored) {
        if (lies_in_snapshot(stored)) groups[likeness_of(stored)].places[stored.id] = place_field(stored);
    });
    if (groups.empty()) return;
    request.for_each_selected(Content::omit, [&](const StoredFinding& stored) {
        const auto found = lies_in_snapshot(stored) ? groups.end() : groups.find(likeness_of(stored));
        if (found == groups.end() || found->second.current) return;
        found->second.current = stored.id;
        found->second.places[stored.id] = place_field(stored);
    });
    for (auto& [likeness, group] : groups) {
        if (group.places.size() < 2) continue;
        const std::int64_t shown = group.current.value_or(group.places.begin()->first);
        Section& section = places_[shown] = {"The same in " + quantity(group.places.size(), "place")};
        for (auto& [id, place] : group.places) {
            section.fields.push_back(std::move(place));
            if (id != shown) folded_.insert(id);
        }
    }
}

void Folding::for_each_shown(const ReportRequest& request, Content content,
                             const std::function<void(const StoredFinding&)>& visit) const {
    request.for_each_selected(content, [&](const StoredFinding& stored) {
        if (!folded_.contains(stored.id)) visit(stored);
    });
}

void Folding::add_places(std::int64_t id, std::vector<Section>& sections) const {
    if (const auto found = places_.find(id); found != places_.end()) sections.insert(sections.begin(), found->second);
}

}  // namespace mailcarve
