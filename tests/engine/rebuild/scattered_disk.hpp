#pragma once

#include <fmt/core.h>

#include <numeric>
#include <random>

#include "carvers/all.hpp"
#include "engine/rebuild/geometry.hpp"
#include "engine/rebuild/rebuild.hpp"
#include "engine/rebuild/starts.hpp"
#include "engine/scan/search.hpp"
#include "tests/support/index_bench.hpp"
#include "tests/support/mbox_builder.hpp"

// Invented mailboxes, laid out cluster by cluster.
namespace mailcarve::test::scatter {

constexpr std::uint64_t cluster = 4096;

/// Invented prose. All messages share a stock of words, and each has a few of its own.
inline std::string prose(unsigned seed, std::size_t length) {
    const auto word = [](unsigned number) {
        std::mt19937 letters(number);
        std::string text(4 + letters() % 6, 'a');
        for (char& c : text) c = static_cast<char>('a' + letters() % 26);
        return text;
    };
    std::mt19937 random(seed);
    std::string text;
    for (std::size_t column = 0; text.size() < length;) {
        const std::string next = word(random() % 4 == 0 ? 1000 * (seed + 1) + random() % 20 : random() % 150);
        column += next.size() + 1;
        text += next + (column > 62 ? '\n' : ' ');
        if (text.back() == '\n') column = 0;
    }
    return text + "\n";
}

inline std::string separator(unsigned number) {
    return fmt::format("From ann@example.org Tue Mar  4 {:02}:{:02}:07 1997\n", number / 60, number % 60);
}

struct Mailbox {
    std::string bytes;
    Runs messages;

    Run holding(std::uint64_t offset) const {
        return *std::ranges::find_if(messages, [&](const Run& run) { return run.contains(offset); });
    }

    void add(const std::string& stored) {
        messages.push_back({bytes.size(), stored.size()});
        bytes += stored;
    }
};

inline Mailbox mailbox(unsigned count, std::size_t length, bool counted = false) {
    Mailbox box;
    for (unsigned i = 0; i < count; ++i) {
        const std::string body = prose(i, length + 37 * (i % 11));
        const std::string header = counted ? fmt::format("Content-Length: {}\n", body.size()) : "";
        box.add(separator(i) + letter(static_cast<int>(i), body, header) + "\n");
    }
    return box;
}

/// A disk on which a file's cluster `i` lies at cluster `places[i]`, with noise between.
class Disk {
public:
    Disk(const std::string& file, std::vector<std::uint64_t> places, std::uint64_t origin = 0)
        : bytes(seeded_noise((std::ranges::max(places) + 2) * cluster, 7)), origin_(origin) {
        for (std::size_t i = 0; i < places.size(); ++i) {
            std::string piece = file.substr(i * cluster, cluster);
            piece.resize(cluster);
            map_.push_back({origin + places[i] * cluster, cluster});
            bytes.replace(map_.back().offset, cluster, piece);
        }
    }

    Runs where(Run in_file) const { return slice(map_, in_file); }

    std::vector<Runs> where(const Runs& messages) const {
        std::vector<Runs> all;
        for (const Run& message : messages) all.push_back(where(message));
        std::ranges::sort(all);
        return all;
    }

    std::vector<Rebuilt> rebuilt(const std::vector<IndexRecord>& records = {}, unsigned threads = 1,
                                 Geometry* inferred = nullptr) {
        static const CarverSet carvers = all_carvers();
        static const SignatureSearch search(carvers);
        const MemorySource source(as_bytes(bytes));
        Space space{.source = source, .open = RunSet({{0, bytes.size()}}), .geometry = {cluster, origin_}};
        const Sightings found = search.search(source, space.open);
        add_starts(found.starts, space);
        space.ends = found.ends;
        space.base64 = found.base64;
        space.recorded = recorded;
        space.volumes = volumes;
        if (inferred != nullptr) *inferred = infer_geometry(space, std::nullopt);
        std::vector<const IndexRecord*> pointers;
        pointers.reserve(records.size());
        for (const IndexRecord& record : records) pointers.push_back(&record);
        options.threads = threads;
        return rebuild(space, carvers, pointers, options);
    }

    std::string bytes;
    std::vector<RecordedRun> recorded;
    std::vector<Volume> volumes;
    RebuildOptions options;

private:
    std::uint64_t origin_;
    Runs map_;
};

inline std::vector<std::uint64_t> in_order(const Mailbox& box) {
    std::vector<std::uint64_t> places((box.bytes.size() + cluster - 1) / cluster);
    std::iota(places.begin(), places.end(), 1);
    return places;
}

/// No cluster beside its neighbour, and in no order.
inline std::vector<std::uint64_t> scattered(const Mailbox& box) {
    std::vector<std::uint64_t> places = in_order(box);
    std::mt19937 random(1);
    for (std::size_t i = places.size(); i > 1; --i) std::swap(places[i - 1], places[random() % i]);
    for (std::uint64_t& place : places) place *= 3;
    return places;
}

inline std::vector<Runs> whole(const std::vector<Rebuilt>& messages) {
    std::vector<Runs> runs;
    for (const Rebuilt& message : messages) {
        if (message.has_start && message.has_end && !message.has_gap) runs.push_back(message.runs);
    }
    return runs;
}

inline const Rebuilt& starting_at(const std::vector<Rebuilt>& messages, std::uint64_t offset) {
    const auto found = std::ranges::find(messages, offset, [](const Rebuilt& m) { return m.runs.front().offset; });
    if (found == messages.end()) throw std::runtime_error("no message starts there");
    return *found;
}

inline std::string first_reason(const std::vector<Rebuilt>& messages, const Disk& disk, const Mailbox& box) {
    const auto broken = box.holding(cluster);
    return starting_at(messages, disk.where(broken).front().offset).joins.at(0).reason;
}

}  // namespace mailcarve::test::scatter
