#include "engine/images/container.hpp"

#include "engine/base/error.hpp"

namespace mailcarve {

void Container::read_into(std::uint64_t offset, std::span<std::uint8_t> out) const {
    const std::size_t length = std::min<std::uint64_t>(out.size(), run_between(offset, size()).length);
    std::ranges::fill(out.subspan(length), 0);
    if (length == 0) return;
    bytes_read_.fetch_add(length, std::memory_order_relaxed);
    read_within(offset, out.first(length));
}

void Container::record_unreadable(Run run, std::string_view cause) const {
    const std::lock_guard lock(mutex_);
    append(unreadable_[cause], run_between(run.offset, std::min(run.end(), size())));
}

std::vector<UnreadableRange> Container::unreadable() const {
    const std::lock_guard lock(mutex_);
    std::vector<UnreadableRange> ranges;
    Runs explained;
    // A byte with several causes gets the one that came first.
    for (const auto name :
         {cause::acquisition_error, cause::missing_segment, cause::corrupt_chunk, cause::read_error}) {
        const auto found = unreadable_.find(name);
        if (found == unreadable_.end()) continue;
        const RunSet merged(found->second);
        found->second = merged.runs();
        const RunSet fresh = merged.without(RunSet(explained));
        for (const Run& run : fresh.runs()) {
            ranges.push_back({run, std::string(name)});
            explained.push_back(run);
        }
    }
    std::ranges::sort(ranges, {}, &UnreadableRange::run);
    return ranges;
}

std::shared_ptr<const InputFile> SegmentFiles::open(const std::string& path) const {
    const std::lock_guard lock(mutex_);
    if (latest_path_ == path) return latest_;
    try {
        latest_ = std::make_shared<const InputFile>(path);
    } catch (const Error&) {
        return nullptr;
    }
    latest_->expect_sequential_reads();
    latest_path_ = path;
    return latest_;
}

Runs read_by_sector(std::uint64_t offset, std::span<std::uint8_t> out,
                    const std::function<bool(std::uint64_t, std::span<std::uint8_t>)>& read) {
    Runs lost;
    while (!out.empty()) {
        const auto sector = out.first(std::min<std::uint64_t>(out.size(), sector_size - offset % sector_size));
        if (!read(offset, sector)) {
            std::ranges::fill(sector, 0);
            append(lost, {offset, sector.size()});
        }
        offset += sector.size();
        out = out.subspan(sector.size());
    }
    return lost;
}

}  // namespace mailcarve
