#include "engine/rebuild/unclaimed.hpp"

#include <cmath>

#include "engine/base/sorted.hpp"
#include "engine/rebuild/weights.hpp"

namespace mailcarve {
namespace {

std::uint64_t kind_of(const MessageStart& start) { return std::uint64_t{start.carver} << 32 | start.style; }

auto time_key(const MessageStart* start) { return std::tuple(kind_of(*start), start->time, start->offset); }

}  // namespace

Unclaimed::Unclaimed(const Space& space) : space_(space), free_(space.open), previous_lengths_(space.framed.size()) {}

std::uint64_t Unclaimed::previous_length(const MessageStart& start) const {
    const MessageStart* listed = space_.start_at(start.offset);
    return listed == nullptr ? 0 : previous_lengths_[listed - space_.framed.data()];
}

std::vector<const MessageStart*> Unclaimed::next_in_time(const MessageStart& message, std::size_t most) const {
    Orphans found;
    auto next =
        std::ranges::lower_bound(by_time_, std::tuple(kind_of(message), message.time, std::uint64_t{0}), {}, time_key);
    for (; message.time != 0 && next != by_time_.end() && kind_of(**next) == kind_of(message) && found.size() < most;
         ++next) {
        if ((*next)->offset != message.offset) found.push_back(*next);
    }
    return found;
}

std::vector<const MessageStart*> Unclaimed::at_length(const MessageStart& message, std::uint64_t length,
                                                      std::size_t most) const {
    const auto place = [&](const MessageStart* start) {
        return std::pair(kind_of(*start), space_.geometry.phase(start->offset));
    };
    const auto same_place =
        with_key(by_phase_, std::pair(kind_of(message), space_.geometry.phase(message.offset + length)), place);
    // The nearest in time from the message on; then, as mail is also moved between folders, those before it.
    const auto later = std::ranges::lower_bound(same_place, message.time, {}, &MessageStart::time);
    Orphans found;
    for (auto next = later; next != same_place.end() && found.size() < most; ++next) found.push_back(*next);
    for (auto next = later; next != same_place.begin() && found.size() < most;) found.push_back(*--next);
    return found;
}

std::vector<std::uint64_t> Unclaimed::ends_for(const MessageStart& message, std::size_t most) const {
    std::vector<std::uint64_t> found;
    for (const MessageEnd* end : with_key(ends_, message.length, &MessageEnd::length)) {
        const bool in_phase =
            space_.geometry.phase(end->offset) == space_.geometry.phase(message.offset + message.length);
        if (in_phase && end->carver == message.carver && end->style == message.style) found.push_back(end->offset);
        if (found.size() == most) break;
    }
    return found;
}

Bits Unclaimed::succession(const MessageStart& message, const MessageStart& next) const {
    if (kind_of(message) != kind_of(next)) return weights::other_style;
    const auto order = time_order_.find(message.style);
    const Record record = order == time_order_.end() ? Record{} : order->second;
    const float disorder = (record.disagree + 0.5F) / (record.agree + record.disagree + 8);
    if (message.time == 0 || next.time == 0 || disorder > weights::most_time_disorder) return 0;
    if (next.time < message.time) return std::max(weights::least_for_earlier, std::log2(2 * disorder));
    // Every orphan delivered between the two would be a likelier successor.
    const auto first_at = [&](std::uint32_t time) {
        return std::ranges::lower_bound(by_time_, std::tuple(kind_of(message), time, std::uint64_t{0}), {}, time_key);
    };
    const auto between = std::max<std::ptrdiff_t>(0, first_at(next.time) - first_at(message.time + 1));
    return std::max(weights::least_for_later,
                    weights::next_in_time + weights::per_doubled_between * std::log2(1 + static_cast<float>(between)));
}

float Unclaimed::content_length_chance(std::uint32_t style) const {
    const auto found = content_lengths_.find(style);
    const Record record = found == content_lengths_.end() ? Record{} : found->second;
    return std::min(weights::framing_length,
                    (record.agree + 2 * weights::first_content_length) / (record.agree + record.disagree + 2));
}

void Unclaimed::lead_up_to(const MessageStart& next, std::uint64_t length) {
    previous_lengths_[&next - space_.framed.data()] = std::max<std::uint64_t>(length, 1);
}

void Unclaimed::note_succession(const MessageStart& message, const MessageStart& next) {
    if (kind_of(message) != kind_of(next) || message.time == 0) return;
    Record& record = time_order_[message.style];
    ++(next.time >= message.time ? record.agree : record.disagree);
}

void Unclaimed::note_content_length(std::uint32_t style, bool right) {
    Record& record = content_lengths_[style];
    ++(right ? record.agree : record.disagree);
}

void Unclaimed::begin_round(Runs taken) {
    free_ = free_.without(RunSet(std::move(taken)));
    by_time_.clear();
    for (std::size_t i = 0; i < space_.framed.size(); ++i) {
        if (previous_lengths_[i] == 0) by_time_.push_back(&space_.framed[i]);
    }
    std::ranges::sort(by_time_, {}, time_key);
    by_phase_ = by_time_;
    std::ranges::stable_sort(by_phase_, {}, [&](const MessageStart* start) {
        return std::pair(kind_of(*start), space_.geometry.phase(start->offset));
    });
    ends_.clear();
    for (const MessageEnd& end : space_.ends) {
        if (free_.contains(end.offset - 1)) ends_.push_back(&end);
    }
    std::ranges::stable_sort(ends_, {}, &MessageEnd::length);
}

}  // namespace mailcarve
