// Prints what each check says of the true joins in a mailbox, and of false ones. The script `check` reads it.
#include <fmt/core.h>

#include <fstream>
#include <iterator>
#include <random>

#include "carvers/all.hpp"
#include "engine/rebuild/join_scorer.hpp"
#include "engine/rebuild/starts.hpp"
#include "engine/scan/search.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t cluster_size = 4 * kibibyte;
constexpr int false_joins_each = 8;

void print_join(JoinScorer& scorer, std::uint64_t from, std::uint64_t to) {
    if (scorer.before(from).text.empty() || scorer.after(to).text.empty()) return;
    const Fit fit = scorer.fit(from, to);
    const Bits words = scorer.same_words(from, to);
    fmt::print("{} {} {} {} {} {} {} {} {} {} {} {}\n", from == to ? 1 : 0, fit.total(words), fit.line_ends, fit.base64,
               fit.headers, fit.field_order, fit.token_width, fit.signatures, fit.relay_times, fit.line_length,
               fit.spelling, words);
}

void measure(std::string_view mailbox) {
    const CarverSet carvers = all_carvers();
    const MemorySource source(as_bytes(mailbox));
    Space space{.source = source, .open = RunSet({{0, source.size()}}), .geometry = {cluster_size, 0}};
    add_starts(SignatureSearch(carvers).search(source, space.open).starts, space);
    const Language language(space, 1);
    const Disorder none;
    JoinScorer scorer(space, carvers, language, none, 1);

    fmt::print(
        "true all line-ends base64 headers field-order token-width signatures relay-times line-length spelling "
        "words\n");
    const std::uint64_t boundaries = (source.size() - 1) / cluster_size;
    std::mt19937 random(1);
    for (std::uint64_t number = 1; number <= boundaries; ++number) {
        scorer.trim_cache();
        print_join(scorer, number * cluster_size, number * cluster_size);
        for (int i = 0; i < false_joins_each; ++i) {
            const std::uint64_t other = 1 + random() % boundaries;
            if (other != number) print_join(scorer, number * cluster_size, other * cluster_size);
        }
    }
}

}  // namespace
}  // namespace mailcarve

int main(int count, char** arguments) {
    std::ifstream file(count == 2 ? arguments[1] : "", std::ios::binary);
    const std::string mailbox(std::istreambuf_iterator<char>(file), {});
    if (mailbox.empty()) {
        fmt::print(stderr, "usage: measure_joins MBOX (one that can be read, and is not empty)\n");
        return 2;
    }
    mailcarve::measure(mailbox);
}
