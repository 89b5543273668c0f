#include "engine/layers/commands.hpp"

#include <fmt/core.h>

namespace mailcarve {
namespace {

std::string describe_taking(const Runs& runs) {
    constexpr std::size_t most_described = 4;
    if (runs.size() > most_described) return fmt::format("take {} bytes in {} runs", total_length(runs), runs.size());
    std::string text;
    for (const Run& run : runs)
        text += fmt::format("{} {} bytes from offset {}", text.empty() ? "take" : " and", run.length, run.offset);
    return text;
}

}  // namespace

std::string dd_command(const std::string& file, const Runs& runs) {
    std::string reads;
    for (const Run& run : runs) {
        reads += fmt::format("dd if={} bs=64K iflag=skip_bytes,count_bytes skip={} count={} status=none", file,
                             run.offset, run.length);
        if (runs.size() == 1) return reads;
        reads += "; ";
    }
    return "{ " + reads + "}";
}

std::vector<std::string> commands_to_unpack(const std::string& media, const Place& place) {
    std::vector<std::string> lines;
    std::string parent = media;
    std::size_t number = 0;
    for (const Layer& layer : place.layers) {
        ++number;
        const CommandFiles files{parent, fmt::format("packed{}", number), fmt::format("layer{}", number)};
        const Unpacker* unpacker = unpacker_for(layer.kind);
        if (!layer.plain && unpacker == nullptr) return {"# This version does not know one of the layers."};
        lines.push_back(dd_command(parent, layer.runs) + " > " + (layer.plain ? files.out : files.packed));
        if (!layer.plain) std::ranges::move(unpacker->commands(layer, files), std::back_inserter(lines));
        parent = files.out;
    }
    lines.push_back(place.runs.empty() ? "sha256sum < " + parent : dd_command(parent, place.runs) + " | sha256sum");
    return lines;
}

std::optional<std::string> transform_of(const Place& place) {
    std::string text;
    const auto add = [&](const std::string& step) { text += (text.empty() ? "" : "; then ") + step; };
    for (const Layer& layer : place.layers) {
        if (!text.empty()) add(describe_taking(layer.runs));
        if (const Unpacker* unpacker = layer.plain ? nullptr : unpacker_for(layer.kind)) add(unpacker->describe(layer));
    }
    if (text.empty()) return std::nullopt;
    if (!place.runs.empty()) add(describe_taking(place.runs));
    return text;
}

Runs evidence_runs(const Place& place) {
    Runs runs = place.runs;
    for (auto layer = place.layers.rbegin(); layer != place.layers.rend(); ++layer) {
        Runs outer = layer->plain ? Runs() : layer->runs;
        for (const Run& run : layer->plain ? runs : Runs())
            std::ranges::copy(slice(layer->runs, run), std::back_inserter(outer));
        runs = std::move(outer);
    }
    return runs;
}

}  // namespace mailcarve
