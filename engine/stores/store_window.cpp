#include "engine/stores/store_window.hpp"

#include <algorithm>
#include <iterator>
#include <new>

namespace mailcarve {

void StoreWindow::read_into(std::uint64_t offset, std::span<std::uint8_t> out) const {
    if (window_.empty()) return origin_.read_into(offset, out);
    for (const Run& run : slice(window_, {offset, out.size()})) {
        origin_.read_into(run.offset, out.first(run.length));
        out = out.subspan(run.length);
    }
    std::ranges::fill(out, 0);
}

Runs in_origin(const Runs& window, Runs runs) {
    if (window.empty()) return runs;
    Runs there;
    for (const Run& run : runs) std::ranges::copy(slice(window, run), std::back_inserter(there));
    return there;
}

std::optional<std::string> path_of(const Origin& origin) {
    return origin.file != nullptr ? std::optional(origin.file->info.path) : std::nullopt;
}

std::optional<std::string> path_of(const SurveyedStore& store) {
    return store.deleted_file != nullptr ? store.deleted_file->info.path : path_of(store.origin);
}

std::string cause_of(const std::exception& error) {
    return dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "memory ran out" : error.what();
}

}  // namespace mailcarve
