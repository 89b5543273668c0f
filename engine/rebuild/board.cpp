#include "engine/rebuild/board.hpp"

#include <cmath>

#include "engine/base/sorted.hpp"

namespace mailcarve {
namespace {

std::uint64_t kind_of(const MessageStart& start) { return std::uint64_t{start.carver} << 32 | start.style; }

auto time_key(const MessageStart* start) { return std::tuple(kind_of(*start), start->time, start->offset); }

}  // namespace

Board::Board(const Space& space) : space_(space), free_(space.open), previous_lengths_(space.framed.size()) {}

std::uint64_t Board::previous_length(const MessageStart& start) const {
    const MessageStart* listed = space_.start_at(start.offset);
    return listed == nullptr ? 0 : previous_lengths_[listed - space_.framed.data()];
}

std::vector<const MessageStart*> Board::next_in_time(const MessageStart& head, std::size_t most) const {
    Orphans found;
    auto next =
        std::ranges::lower_bound(by_time_, std::tuple(kind_of(head), head.time, std::uint64_t{0}), {}, time_key);
    for (; head.time != 0 && next != by_time_.end() && kind_of(**next) == kind_of(head) && found.size() < most;
         ++next) {
        if ((*next)->offset != head.offset) found.push_back(*next);
    }
    return found;
}

std::vector<const MessageStart*> Board::at_length(const MessageStart& head, std::uint64_t length,
                                                  std::size_t most) const {
    const auto place = [&](const MessageStart* start) {
        return std::pair(kind_of(*start), space_.geometry.phase(start->offset));
    };
    const auto same_place =
        with_key(by_phase_, std::pair(kind_of(head), space_.geometry.phase(head.offset + length)), place);
    // The nearest in time from the head on; then, as mail is also moved between folders, those before it.
    const auto later = std::ranges::lower_bound(same_place, head.time, {}, &MessageStart::time);
    Orphans found;
    for (auto next = later; next != same_place.end() && found.size() < most; ++next) found.push_back(*next);
    for (auto next = later; next != same_place.begin() && found.size() < most;) found.push_back(*--next);
    return found;
}

std::vector<std::uint64_t> Board::ends_for(const MessageStart& head, std::size_t most) const {
    std::vector<std::uint64_t> found;
    for (const MessageEnd* end : with_key(ends_, head.length, &MessageEnd::length)) {
        const bool in_phase = space_.geometry.phase(end->offset) == space_.geometry.phase(head.offset + head.length);
        if (in_phase && end->carver == head.carver && end->style == head.style) found.push_back(end->offset);
        if (found.size() == most) break;
    }
    return found;
}

Bits Board::succession(const MessageStart& head, const MessageStart& next) const {
    if (kind_of(head) != kind_of(next)) return -6;
    const auto order = time_order_.find(head.style);
    const Record record = order == time_order_.end() ? Record{} : order->second;
    const float disorder = (record.disagree + 0.5F) / (record.agree + record.disagree + 8);
    if (head.time == 0 || next.time == 0 || disorder > 0.3F) return 0;
    if (next.time < head.time) return std::max(-7.0F, std::log2(2 * disorder));
    // Every orphan delivered between the two would be a likelier successor.
    const auto first_at = [&](std::uint32_t time) {
        return std::ranges::lower_bound(by_time_, std::tuple(kind_of(head), time, std::uint64_t{0}), {}, time_key);
    };
    const auto between = std::max<std::ptrdiff_t>(0, first_at(next.time) - first_at(head.time + 1));
    return std::max(-4.0F, 3.5F - 2 * std::log2(1 + static_cast<float>(between)));
}

float Board::content_length_chance(std::uint32_t style) const {
    const auto found = content_lengths_.find(style);
    const Record record = found == content_lengths_.end() ? Record{} : found->second;
    return std::min(0.998F, (record.agree + 1.8F) / (record.agree + record.disagree + 2));
}

void Board::lead_up_to(const MessageStart& next, std::uint64_t length) {
    previous_lengths_[&next - space_.framed.data()] = std::max<std::uint64_t>(length, 1);
}

void Board::note_succession(const MessageStart& head, const MessageStart& next) {
    if (kind_of(head) != kind_of(next) || head.time == 0) return;
    Record& record = time_order_[head.style];
    ++(next.time >= head.time ? record.agree : record.disagree);
}

void Board::note_content_length(std::uint32_t style, bool right) {
    Record& record = content_lengths_[style];
    ++(right ? record.agree : record.disagree);
}

void Board::begin_round(Runs taken) {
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
