#include "engine/scan/search.hpp"

#include <hs.h>

#include <mutex>
#include <tuple>

#include "engine/base/error.hpp"
#include "engine/base/sorted.hpp"
#include "engine/layers/recognisers.hpp"
#include "engine/scan/base64_sectors.hpp"

namespace mailcarve {
namespace {

using Database = std::unique_ptr<hs_database_t, decltype(&hs_free_database)>;
using Scratch = std::unique_ptr<hs_scratch_t, decltype(&hs_free_scratch)>;

struct Pattern {
    Signature signature;
    const Carver* carver = nullptr;  ///< null for a recogniser's
    std::uint8_t carver_position = 0;
    std::size_t position = 0;
};

struct Match {
    unsigned pattern;
    std::size_t end;
};

template <typename Carvers>
void add_patterns(const Carvers& carvers, std::vector<Pattern>& patterns) {
    for (std::size_t carver = 0; carver < carvers.size(); ++carver) {
        std::size_t position = 0;
        for (Signature& signature : carvers[carver]->signatures()) {
            patterns.push_back(
                {std::move(signature), carvers[carver].get(), static_cast<std::uint8_t>(carver), position++});
        }
    }
}

Database compile(const std::vector<Pattern>& patterns) {
    std::vector<const char*> expressions;
    std::vector<unsigned> flags;
    std::vector<unsigned> ids;
    for (const Pattern& pattern : patterns) {
        ids.push_back(expressions.size());
        expressions.push_back(pattern.signature.pattern.c_str());
        flags.push_back(HS_FLAG_DOTALL | (pattern.signature.any_case ? HS_FLAG_CASELESS : 0));
    }
    hs_database_t* database = nullptr;
    hs_compile_error_t* error = nullptr;
    if (hs_compile_multi(expressions.data(), flags.data(), ids.data(), ids.size(), HS_MODE_BLOCK, nullptr, &database,
                         &error) != HS_SUCCESS) {
        const std::unique_ptr<hs_compile_error_t, decltype(&hs_free_compile_error)> owned(error, hs_free_compile_error);
        throw Error(std::string("cannot build the signature search: ") + error->message);
    }
    return {database, hs_free_database};
}

int note_match(unsigned pattern, unsigned long long /*from*/, unsigned long long to, unsigned /*flags*/,
               void* matches) {
    static_cast<std::vector<Match>*>(matches)->push_back({pattern, to});
    return 0;
}

template <typename Sighting>
void stamp(std::vector<Sighting>& sightings, std::size_t from, std::uint8_t carver) {
    for (Sighting& sighting : std::span(sightings).subspan(from)) sighting.carver = carver;
}

template <typename Sighting, typename Order, typename Identity>
void sort_unique(std::vector<Sighting>& sightings, Order order, Identity identity) {
    std::ranges::sort(sightings, {}, order);
    drop_repeats(sightings, identity);
}

}  // namespace

struct SignatureSearch::State {
    std::vector<Pattern> patterns;
    std::span<const std::unique_ptr<StoreReader>> stores;
    Database database{nullptr, hs_free_database};
    std::mutex mutex;
    std::vector<Scratch> idle_scratch;

    std::vector<Match> match(Bytes window) {
        Scratch scratch = take_scratch();
        std::vector<Match> matches;
        if (hs_scan(database.get(), as_text(window).data(), window.size(), 0, scratch.get(), note_match, &matches) !=
            HS_SUCCESS) {
            throw Error("the signature search failed");
        }
        const std::lock_guard lock(mutex);
        idle_scratch.push_back(std::move(scratch));
        return matches;
    }

    Scratch take_scratch() {
        const std::lock_guard lock(mutex);
        if (idle_scratch.empty()) {
            hs_scratch_t* made = nullptr;
            if (hs_alloc_scratch(database.get(), &made) != HS_SUCCESS) throw Error("out of memory");
            return {made, hs_free_scratch};
        }
        Scratch scratch = std::move(idle_scratch.back());
        idle_scratch.pop_back();
        return scratch;
    }
};

SignatureSearch::SignatureSearch(const CarverSet& carvers) : state_(std::make_unique<State>()) {
    add_patterns(carvers.messages, state_->patterns);
    add_patterns(carvers.indexes, state_->patterns);
    add_patterns(carvers.stores, state_->patterns);
    state_->stores = carvers.stores;
    for (Signature& signature : unaligned_signatures()) state_->patterns.push_back({std::move(signature)});
    state_->database = compile(state_->patterns);
}

SignatureSearch::~SignatureSearch() = default;

void SignatureSearch::search(Bytes window, std::uint64_t origin, Run owned, Sightings& found) const {
    if (window.empty()) return;
    sight_kinds(window, origin, owned, found.kinds);
    sight_base64(window, origin, owned, found.base64);
    for (std::size_t reader = 0; reader < state_->stores.size(); ++reader) {
        const std::size_t stores = found.stores.size();
        state_->stores[reader]->sight(window, origin, owned, found);
        stamp(found.stores, stores, reader);
    }
    for (const Match& match : state_->match(window)) {
        const Pattern& pattern = state_->patterns[match.pattern];
        const std::size_t at = match.end - pattern.signature.length;
        if (!owned.contains(origin + at)) continue;
        // The carver sees the same bytes wherever the window's edges fall.
        const Run seen = with_reach({at, 0}, window.size());
        const std::size_t starts = found.starts.size();
        const std::size_t ends = found.ends.size();
        const std::size_t indexes = found.indexes.size();
        const std::size_t stores = found.stores.size();
        const Hit hit{slice(window, seen.offset, seen.length), origin + seen.offset, at - seen.offset,
                      pattern.position};
        pattern.carver != nullptr ? pattern.carver->probe(hit, found) : sight_unaligned(hit, found.kinds);
        stamp(found.starts, starts, pattern.carver_position);
        stamp(found.ends, ends, pattern.carver_position);
        stamp(found.indexes, indexes, pattern.carver_position);
        stamp(found.stores, stores, pattern.carver_position);
    }
}

Sightings SignatureSearch::search(const ByteSource& source, const RunSet& part) const {
    Sightings found;
    BufferedReader reader(source, 0);
    for (const Run& run : part.runs()) {
        for (std::uint64_t at = run.offset; at < run.end(); at += mebibyte) {
            const Run owned = run_between(at, std::min(at + mebibyte, run.end()));
            const Run window = with_reach(owned, source.size());
            search(reader.view(window), window.offset, owned, found);
        }
    }
    put_in_order(found);
    return found;
}

Run with_reach(Run run, std::uint64_t source_size) {
    return run_between(run.offset - std::min<std::uint64_t>(run.offset, Hit::reach),
                       std::min(run.end() + Hit::reach, source_size));
}

void put_in_order(Sightings& found) {
    // One place holds one start: the surest.
    sort_unique(
        found.starts,
        [](const MessageStart& start) {
            return std::tuple(start.offset, -static_cast<int>(start.certainty), start.carver, start.style);
        },
        &MessageStart::offset);
    const auto end_key = [](const MessageEnd& end) { return std::tuple(end.offset, end.carver, end.style); };
    sort_unique(found.ends, end_key, end_key);
    const auto index_key = [](const IndexSighting& index) {
        return std::tuple(index.offset, index.carver, index.kind);
    };
    sort_unique(found.indexes, index_key, index_key);
    const auto kind_key = [](const KindSighting& kind) { return std::pair(kind.offset, kind.recogniser); };
    sort_unique(found.kinds, kind_key, &KindSighting::offset);
    const auto store_key = [](const StoreSighting& store) { return std::pair(store.offset, store.carver); };
    sort_unique(found.stores, store_key, store_key);
}

}  // namespace mailcarve
