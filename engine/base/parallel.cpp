#include "engine/base/parallel.hpp"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <optional>
#include <system_error>
#include <thread>
#include <vector>

#include "engine/base/heap.hpp"

namespace mailcarve {
namespace {

class PipelineRun {
public:
    explicit PipelineRun(const Pipeline& pipeline)
        : pipeline_(pipeline), made_(pipeline.slots, 0), next_(pipeline.consumers, 0), busy_(pipeline.consumers) {}

    void work(unsigned worker) {
        std::unique_lock lock(mutex_);
        try {
            while (!failed_ && oldest() < pipeline_.count) step(lock, worker);
        } catch (...) {
            if (!lock.owns_lock()) lock.lock();
            failed_ = true;
            changed_.notify_all();
            throw;
        }
    }

private:
    std::size_t oldest() const { return std::ranges::min(next_); }

    std::optional<std::size_t> ready_consumer() const {
        for (std::size_t consumer = 0; consumer < next_.size(); ++consumer) {
            if (!busy_[consumer] && made_[next_[consumer] % pipeline_.slots] == next_[consumer] + 1) return consumer;
        }
        return std::nullopt;
    }

    bool has_room() const {
        const std::size_t first = oldest();
        if (started_ >= std::min(pipeline_.count, first + pipeline_.slots)) return false;
        std::size_t weight = 0;
        for (std::size_t item = first; item <= started_; ++item) weight += pipeline_.weight(item);
        return started_ == first || weight <= pipeline_.most_weight;
    }

    void step(std::unique_lock<std::mutex>& lock, unsigned worker) {
        if (const auto consumer = ready_consumer()) {
            const std::size_t item = next_[*consumer];
            busy_[*consumer] = true;
            lock.unlock();
            pipeline_.consume(item, *consumer);
            lock.lock();
            busy_[*consumer] = false;
            ++next_[*consumer];
        } else if (has_room()) {
            const std::size_t item = started_++;
            lock.unlock();
            pipeline_.produce(item, worker);
            lock.lock();
            made_[item % pipeline_.slots] = item + 1;
        } else {
            changed_.wait(lock);
            return;
        }
        changed_.notify_all();
    }

    const Pipeline& pipeline_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::vector<std::size_t> made_;  // by slot: one more than the item that it holds
    std::vector<std::size_t> next_;  // by consumer
    std::vector<bool> busy_;
    std::size_t started_ = 0;
    bool failed_ = false;
};

}  // namespace

unsigned usable_cores() {
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0) return 1;
    return std::clamp<unsigned>(CPU_COUNT(&cores), 1, most_threads);
}

void run_workers(unsigned threads, const std::function<void(unsigned)>& work) {
    std::mutex mutex;
    std::exception_ptr failure;
    const auto guarded = [&](unsigned worker) {
        try {
            prepare_worker_heap(worker);
            work(worker);
        } catch (...) {
            const std::lock_guard lock(mutex);
            if (!failure) failure = std::current_exception();
        }
    };
    {
        std::vector<std::jthread> others;
        try {
            for (unsigned worker = 1; worker < threads; ++worker) others.emplace_back(guarded, worker);
        } catch (const std::system_error&) {
            // A cap on memory or on processes allows no more. Those that started share the work.
        }
        guarded(0);
    }
    if (failure) std::rethrow_exception(failure);
}

void for_each_parallel(std::size_t count, unsigned threads, std::size_t batch,
                       const std::function<void(std::size_t, unsigned)>& work) {
    std::atomic<std::size_t> next = 0;
    run_workers(std::min<std::size_t>(threads, (count + batch - 1) / batch), [&](unsigned worker) {
        for (std::size_t first = next.fetch_add(batch); first < count; first = next.fetch_add(batch)) {
            for (std::size_t item = first; item < std::min(count, first + batch); ++item) work(item, worker);
        }
    });
}

void side_by_side(unsigned threads, const std::function<void()>& first, const std::function<void()>& second) {
    for_each_parallel(2, threads, 1, [&](std::size_t job, unsigned /*worker*/) { job == 0 ? first() : second(); });
}

void Pipeline::run(unsigned threads) const {
    PipelineRun state(*this);
    run_workers(std::min<std::size_t>(threads, count), [&](unsigned worker) { state.work(worker); });
}

}  // namespace mailcarve
