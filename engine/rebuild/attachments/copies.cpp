#include "engine/rebuild/attachments/copies.hpp"

#include <cstring>

#include "engine/base/base64.hpp"
#include "engine/base/hash.hpp"
#include "engine/base/parallel.hpp"
#include "engine/base/text.hpp"
#include "engine/rebuild/budget.hpp"

namespace mailcarve {
namespace {

/// A tail is longer than three strides in base64, so a line end cannot spoil all the probes that fall in it.
constexpr std::size_t tail_digits = 128, stride = 32, probe_size = sizeof(std::uint64_t);
constexpr std::size_t sequel_digits = 64, fewest_sequel_digits = 16;
/// Read on each side of a probe that matches.
constexpr std::uint64_t surroundings = 256;
/// What many tails have, or many places, tells nothing: zeros, or a table that all files of a kind share.
constexpr std::size_t most_tails_per_probe = 4, most_sequels = 8;
/// A tail of packed or encrypted bytes has about 80.
constexpr std::size_t fewest_values_in_noise = 68;
constexpr std::size_t opening_bytes = 48;

std::uint64_t probe_at(std::string_view text, std::size_t at) {
    std::uint64_t value = 0;
    std::memcpy(&value, text.data() + at, probe_size);
    return value;
}

std::string without_line_ends(std::string_view text) {
    std::string digits(text);
    std::erase_if(digits, is_line_break);
    return digits;
}

/// Says quickly of most values that no probe has them.
class ProbeFilter {
public:
    void add(std::uint64_t value) { bits_[slot_of(value)] = true; }
    bool may_have(std::uint64_t value) const { return bits_[slot_of(value)]; }

private:
    static constexpr unsigned slot_bits = 24;
    static std::size_t slot_of(std::uint64_t value) { return value * 0x9E3779B97F4A7C15 >> (64 - slot_bits); }

    std::vector<bool> bits_ = std::vector<bool>(std::size_t{1} << slot_bits);
};

Runs in_chunks(const Runs& places) {
    constexpr std::uint64_t chunk_size = 256 * kibibyte;
    Runs chunks;
    for (const Run& run : slice(places, {0, budget::bytes_searched_for_copies})) {
        for (std::uint64_t at = run.offset; at < run.end(); at += chunk_size)
            chunks.push_back({at, std::min(chunk_size, run.end() - at)});
    }
    return chunks;
}

}  // namespace

Copies::Copies(const Space& space, std::span<const PieceEnd> ends, unsigned threads)
    : space_(space), threads_(threads) {
    for (const auto& [boundary, position] : ends.first(std::min(ends.size(), budget::pieces_compared_with_copies))) {
        const std::size_t open = std::min(position.column, position.width) % 4;
        std::string digits =
            without_line_ends(as_text(space.source.read({boundary - 2 * tail_digits, 2 * tail_digits})));
        if (digits.size() < tail_digits + open) continue;
        digits.erase(0, digits.size() - tail_digits - open);
        Buffer bytes(Base64Decoder::room_for(digits.size()));
        std::uint8_t* out = bytes.data();
        if (Base64Decoder().take(digits, out) < digits.size()) continue;
        tails_.push_back({boundary, digits, std::string(as_text(slice(bytes, 0, tail_digits / 4 * 3)))});
    }
    search(space.base64, Form::base64);
}

std::optional<std::uint64_t> Copies::opening_of(Bytes file) {
    if (file.size() < opening_bytes) return std::nullopt;
    return quick_hash(as_text(file.first(opening_bytes)));
}

void Copies::search_files(const std::set<std::uint64_t>& openings) {
    if (openings.empty() || tails_.empty()) return;
    if (!files_by_opening_) {
        files_by_opening_.emplace();
        for (const Volume& volume : space_.volumes) {
            for (const FileEntry& file : volume.files) {
                if (files_by_opening_->size() == budget::files_compared_with_attachments) break;
                // A smaller file cannot span a break.
                if (file.extents.empty() || file.info.size < space_.geometry.size / 2) continue;
                if (const auto opening = opening_of(space_.source.read({file.extents[0].stored.offset, opening_bytes})))
                    files_by_opening_->emplace(*opening, &file);
            }
        }
    }
    Runs places;
    for (const std::uint64_t opening : openings) {
        while (const auto found = files_by_opening_->extract(opening)) {
            const FileEntry& file = *found.mapped();
            for (const Extent& extent : file.extents) places.push_back(extent.stored);
            // The record of a deleted file may give only where it started.
            if (file.info.deleted) places.push_back({file.extents[0].stored.offset, file.info.size});
        }
    }
    search(RunSet(std::move(places)).within({0, space_.source.size()}).runs(), Form::decoded);
}

std::vector<Copies::Probe> Copies::probes_of(Form form) const {
    std::vector<Probe> all;
    for (std::uint32_t tail = 0; tail < tails_.size(); ++tail) {
        const std::string& text = form == Form::base64 ? tails_[tail].digits : tails_[tail].bytes;
        for (std::size_t at = 0; at + probe_size <= text.size(); ++at) all.push_back({probe_at(text, at), tail});
    }
    std::ranges::sort(all);
    std::vector<Probe> telling;
    for (auto first = all.begin(), last = first; first != all.end(); first = last) {
        while (last != all.end() && last->value == first->value) ++last;
        if (static_cast<std::size_t>(last - first) <= most_tails_per_probe) telling.insert(telling.end(), first, last);
    }
    return telling;
}

std::string Copies::sequel_in(std::string_view around, const Tail& tail, Form form) {
    std::string digits;
    if (form == Form::base64) {
        digits = without_line_ends(around);
    } else if (const std::size_t at = around.find(tail.bytes); at != std::string_view::npos) {
        digits = base64(slice(as_bytes(around), at, (around.size() - at) / 3 * 3));
    }
    const std::size_t at = digits.find(tail.digits);
    if (at == std::string::npos) return {};
    digits = digits.substr(at + tail.digits.size(), sequel_digits);
    return digits.substr(0, count_base64(digits));
}

void Copies::search(const Runs& places, Form form) {
    if (places.empty() || tails_.empty()) return;
    const std::vector<Probe> probes = probes_of(form);
    ProbeFilter filter;
    for (const Probe& probe : probes) filter.add(probe.value);

    const Runs chunks = in_chunks(places);
    std::vector<std::vector<std::pair<std::uint64_t, Sequel>>> found(chunks.size());
    std::vector<BufferedReader> readers(threads_, BufferedReader(space_.source, 0));
    for_each_parallel(chunks.size(), threads_, 8, [&](std::size_t number, unsigned worker) {
        const Run chunk = chunks[number];
        const std::uint64_t origin = chunk.offset - std::min(chunk.offset, surroundings);
        const std::string_view text = as_text(readers[worker].view(run_between(origin, chunk.end() + surroundings)));
        std::map<std::uint32_t, std::size_t> tries;
        for (std::size_t at = chunk.offset - origin; at + probe_size <= text.size() && origin + at < chunk.end();
             at += stride) {
            const std::uint64_t value = probe_at(text, at);
            if (!filter.may_have(value)) continue;
            for (auto probe = std::ranges::lower_bound(probes, value, {}, &Probe::value);
                 probe != probes.end() && probe->value == value; ++probe) {
                const Tail& tail = tails_[probe->tail];
                const bool is_own = run_between(origin + at, origin + at + surroundings).contains(tail.boundary);
                if (is_own || ++tries[probe->tail] > most_sequels) continue;
                const std::size_t from = at - std::min<std::size_t>(at, surroundings);
                std::string digits = sequel_in(text.substr(from, at - from + surroundings), tail, form);
                if (digits.size() >= fewest_sequel_digits)
                    found[number].emplace_back(tail.boundary, Sequel{origin + at, std::move(digits)});
            }
        }
    });
    for (auto& in_chunk : found) {
        for (auto& [boundary, sequel] : in_chunk) {
            std::vector<Sequel>& known = sequels_[boundary];
            if (known.size() < most_sequels && std::ranges::count(known, sequel.digits, &Sequel::digits) == 0)
                known.push_back(std::move(sequel));
        }
    }
}

bool Copies::is_sure_of(std::uint64_t boundary) const {
    // Past the end of its cluster, what seems to be the copy may be another file.
    const auto is_unbroken = [&](const Sequel& sequel) {
        return space_.geometry.next_boundary(sequel.seen_at) - sequel.seen_at >= surroundings;
    };
    if (!knows(boundary) || std::ranges::none_of(sequels_.at(boundary), is_unbroken)) return false;
    const std::string& bytes = std::ranges::lower_bound(tails_, boundary, {}, &Tail::boundary)->bytes;
    return std::set(bytes.begin(), bytes.end()).size() >= fewest_values_in_noise;
}

std::optional<std::uint64_t> Copies::joining(std::uint64_t boundary, std::uint64_t block) const {
    const auto known = sequels_.find(boundary);
    if (known == sequels_.end()) return std::nullopt;
    const std::string digits = without_line_ends(as_text(space_.source.read({block, 2 * sequel_digits})));
    const auto agreeing =
        std::ranges::find_if(known->second, [&](const Sequel& sequel) { return digits.starts_with(sequel.digits); });
    return agreeing == known->second.end() ? std::nullopt : std::optional(agreeing->seen_at);
}

}  // namespace mailcarve
