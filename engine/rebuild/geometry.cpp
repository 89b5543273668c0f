#include "engine/rebuild/geometry.hpp"

#include <map>

#include "engine/base/text.hpp"
#include "engine/rebuild/join_scorer.hpp"
#include "engine/rebuild/weights.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_samples = 1500;
constexpr std::size_t fewest_breaks = 8;
constexpr std::uint64_t largest_cluster = 128 * kibibyte;

/// Sector boundaries at which a message stops in the middle of a line.
std::vector<std::uint64_t> find_breaks(const Space& space) {
    std::vector<std::uint64_t> breaks;
    BufferedReader reader(space.source, 0);
    for (std::size_t i = 0; i < space.framed.size(); i += space.framed.size() / most_samples + 1) {
        const MessageStart& start = space.framed[i];
        const std::uint64_t next = i + 1 < space.framed.size() ? space.framed[i + 1].offset : UINT64_MAX;
        const std::uint64_t from = start.offset + start.prefix;
        const std::uint64_t open = space.open.rest_of_run(from);
        const Run run = run_between(from, std::min({next, from + open, from + 64 * kibibyte}));
        const std::string_view text = as_text(reader.view(run));
        const std::size_t length = text_length(text, from);
        const std::uint64_t past_sector = (from + length) % sector_size;
        const bool stops = length < text.size() || from + length == next;
        if (!stops || past_sector > 16 || length <= past_sector) continue;
        if (!is_line_break(text[length - past_sector - 1]) && !is_line_break(text[length - 1])) {
            breaks.push_back(from + length - past_sector);
        }
    }
    return breaks;
}

/// Sector boundaries at which text follows a message's first lines, and plainly does not carry them on. Nothing else
/// shows the breaks where mail lies beside mail.
std::vector<std::uint64_t> find_breaks_in_text(const Space& space) {
    constexpr std::size_t most_starts = 400;
    constexpr std::uint64_t reach = 4 * kibibyte;
    const CarverSet no_carvers;
    const Language language(space, 1);
    const Disorder none;
    JoinScorer scorer(space, no_carvers, language, none, 1);
    std::vector<std::uint64_t> breaks;
    for (std::size_t i = 0; i + 1 < space.framed.size(); i += space.framed.size() / most_starts + 1) {
        const std::uint64_t from = space.framed[i].offset;
        const std::uint64_t end = std::min(from + reach, space.framed[i + 1].offset);
        for (std::uint64_t at = (from / sector_size + 1) * sector_size; at < end; at += sector_size) {
            scorer.trim_cache();
            if (!scorer.before(at).headers.is_sure || scorer.after(at).text.empty()) break;
            if (scorer.fit(at, at).total() >= weights::break_for_geometry) continue;
            breaks.push_back(at);
            break;
        }
    }
    return breaks;
}

double share_explained(const std::vector<std::uint64_t>& breaks, const Geometry& geometry) {
    const auto count = std::ranges::count_if(breaks, [&](std::uint64_t at) { return geometry.phase(at) == 0; });
    return static_cast<double>(count) / static_cast<double>(breaks.size());
}

}  // namespace

Geometry infer_geometry(const Space& space, const std::optional<Geometry>& stated) {
    std::vector<std::uint64_t> breaks = find_breaks(space);
    if (!stated && breaks.size() < 3 * fewest_breaks && space.framed.size() >= fewest_breaks) {
        const std::vector<std::uint64_t> in_text = find_breaks_in_text(space);
        // A few may be malformed headers.
        if (in_text.size() >= fewest_breaks && in_text.size() > breaks.size()) breaks = in_text;
    }
    if (breaks.size() < fewest_breaks) return stated.value_or(Geometry{});
    if (stated && share_explained(breaks, *stated) >= 0.7) return *stated;
    // A size twice too large explains half of the breaks, and seldom nearly all by chance.
    const double enough = breaks.size() < 3 * fewest_breaks ? 1.0 : 0.85;
    for (std::uint64_t size = largest_cluster; size > sector_size; size /= 2) {
        std::map<std::uint64_t, std::size_t> by_origin;
        for (const std::uint64_t at : breaks) ++by_origin[at % size];
        const auto commonest = std::ranges::max_element(by_origin, {}, [](const auto& entry) { return entry.second; });
        if (const Geometry geometry{size, commonest->first}; share_explained(breaks, geometry) >= enough)
            return geometry;
    }
    return {};
}

}  // namespace mailcarve
