#include "engine/layers/replay.hpp"

#include "engine/base/joined_source.hpp"

namespace mailcarve {
namespace {

std::shared_ptr<const ByteSource> checked_runs(const std::shared_ptr<const ByteSource>& source, const Runs& runs) {
    for (const Run& run : runs) {
        if (run.offset > source->size() || run.length > source->size() - run.offset)
            throw Error("its runs reach past the end of what holds them");
    }
    return join_runs(source, runs);
}

std::shared_ptr<const ByteSource> choose_members(const Unpacked& unpacked, const Layer& layer) {
    std::vector<std::shared_ptr<const ByteSource>> chosen;
    const std::string wanted = layer.member + ",";
    for (std::size_t at = 0; at < wanted.size(); at = wanted.find(',', at) + 1) {
        const std::string_view member = std::string_view(wanted).substr(at, wanted.find(',', at) - at);
        for (std::size_t i = 0; i < unpacked.bytes.size(); ++i) {
            if (unpacked.contents.members[i].layer.member == member) chosen.push_back(unpacked.bytes[i]);
        }
    }
    if (!chosen.empty()) return join_sources(chosen);
    const std::vector<Unread>& unread = unpacked.contents.unread;
    throw Error(unread.empty() ? "its " + layer.kind + " layer does not hold " + layer.name : unread.front().reason);
}

}  // namespace

std::shared_ptr<const ByteSource> Replay::bytes_of(const std::shared_ptr<const ByteSource>& evidence,
                                                   const Place& place) {
    std::shared_ptr<const ByteSource> bytes = evidence;
    for (std::size_t depth = 0; depth < place.layers.size(); ++depth) {
        const Layer& layer = place.layers[depth];
        const auto is_alike = [&](const Level& level) {
            const Layer& held = level.layer;
            return level.parent == bytes && std::tie(held.kind, held.runs, held.plain, held.parameters) ==
                                                std::tie(layer.kind, layer.runs, layer.plain, layer.parameters);
        };
        if (depth >= levels_.size() || !is_alike(levels_[depth])) {
            keep_levels(depth);
            levels_.push_back(unpack(bytes, layer));
        }
        Level& level = levels_[depth];
        if (level.failure) {
            const std::string why = "its " + layer.kind + " layer cannot be opened: " + *level.failure;
            if (needs_key(layer.kind)) throw KeyMissing(why);
            throw Error(why);
        }
        if (!layer.plain && (!level.bytes || level.layer.member != layer.member)) {
            level.bytes = choose_members(level.unpacked, layer);
            level.layer.member = layer.member;
        }
        bytes = level.bytes;
    }
    return place.runs.empty() ? bytes : checked_runs(bytes, place.runs);
}

Replay::Level Replay::unpack(const std::shared_ptr<const ByteSource>& parent, const Layer& layer) {
    Level level{parent, layer, unpacking_.spooled()};
    std::shared_ptr<const ByteSource> packed = checked_runs(parent, layer.runs);
    if (layer.plain) {
        level.bytes = std::move(packed);
        return level;
    }
    UnpackRequest request{.kind = layer.kind,
                          .parts = parts_of(layer),
                          .parameters = layer.parameters,
                          .allowance = Allowance::for_archive(packed->size())};
    try {
        level.unpacked = unpacking_.unpack(std::move(packed), request);
    } catch (const Error& error) {
        level.failure = error.what();
    }
    return level;
}

void Replay::keep_levels(std::size_t count) {
    if (count >= levels_.size()) return;
    const std::uint64_t spooled = levels_[count].spooled_before;
    levels_.resize(count);
    unpacking_.discard_from(spooled);
}

}  // namespace mailcarve
