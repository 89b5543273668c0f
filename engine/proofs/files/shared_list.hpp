#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

namespace mailcarve {

/// A list that only grows, and is cheap to copy: copies share all but its last page.
template <typename Item>
class SharedList {
public:
    std::size_t size() const { return full_.size() * page_size + last_.size(); }
    bool empty() const { return last_.empty(); }
    Item& back() { return last_.back(); }

    const Item& operator[](std::size_t index) const {
        return (index / page_size < full_.size() ? *full_[index / page_size] : last_)[index % page_size];
    }

    void push_back(const Item& item) {
        if (last_.size() == page_size) full_.push_back(std::make_shared<const Page>(std::exchange(last_, {})));
        last_.push_back(item);
    }

    /// The first item that is not `is_before`, or null. Those that are must all come first.
    template <typename Predicate>
    const Item* first_not(Predicate is_before) const {
        const auto page =
            std::partition_point(full_.begin(), full_.end(), [&](const auto& full) { return is_before(full->back()); });
        const Page& items = page == full_.end() ? last_ : **page;
        const auto found = std::partition_point(items.begin(), items.end(), is_before);
        return found == items.end() ? nullptr : &*found;
    }

private:
    using Page = std::vector<Item>;
    static constexpr std::size_t page_size = 512;

    std::vector<std::shared_ptr<const Page>> full_;
    Page last_;
};

}  // namespace mailcarve
