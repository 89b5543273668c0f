#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace mailcarve {

/// Remembers the results of a pure function in fixed memory. A result may push out another, which is then worked out
/// again.
template <typename Key, typename Value>
class Memo {
public:
    explicit Memo(std::uint64_t expected_keys) : slots_(std::bit_ceil(std::max<std::uint64_t>(expected_keys, 64))) {}

    /// Keys whose `place`s are near each other are kept near each other, which spares the processor's cache.
    template <typename WorkOut>
    Value get(std::uint64_t place, const Key& key, const WorkOut& work_out) {
        Slot& slot = slots_[place & (slots_.size() - 1)];
        if (!slot.is_used || slot.key != key) slot = {key, work_out(), true};
        return slot.value;
    }

private:
    struct Slot {
        Key key{};
        Value value{};
        bool is_used = false;
    };
    std::vector<Slot> slots_;
};

}  // namespace mailcarve
