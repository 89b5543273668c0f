#pragma once

#include <cstddef>
#include <functional>

namespace mailcarve {

constexpr unsigned most_threads = 256;

/// The cores that this process may use, which a scheduler may have made fewer than the machine's.
unsigned usable_cores();

/// Runs `work(worker)` on up to that many threads, this one among them, and rethrows the first exception.
void run_workers(unsigned threads, const std::function<void(unsigned worker)>& work);

/// Calls `work(item, worker)` for every item below `count`. A worker takes `batch` neighbouring items at a time.
void for_each_parallel(std::size_t count, unsigned threads, std::size_t batch,
                       const std::function<void(std::size_t item, unsigned worker)>& work);

/// Does the two jobs at once, if there is more than one thread.
void side_by_side(unsigned threads, const std::function<void()>& first, const std::function<void()>& second);

/// Items are made on any thread, at most `slots` ahead, and each consumer then gets them one at a time, in order.
/// Item `i` may use slot `i % slots` of the caller's storage. Consuming goes first, as it cannot be shared out.
struct Pipeline {
    std::size_t count = 0;
    std::size_t slots = 1;
    std::size_t consumers = 1;
    std::function<void(std::size_t item, unsigned worker)> produce;
    std::function<void(std::size_t item, std::size_t consumer)> consume;
    /// Items that are begun and not yet consumed weigh at most `most_weight` together, unless there is only one.
    std::function<std::size_t(std::size_t item)> weight = [](std::size_t) { return 0; };
    std::size_t most_weight = 0;

    void run(unsigned threads) const;
};

}  // namespace mailcarve
