#pragma once

#include <chrono>
#include <string_view>

namespace mailcarve::cli {

/// One line on standard error that shows how far a job has come. Silent unless that is a terminal.
class ProgressBar {
public:
    explicit ProgressBar(bool wanted);
    ~ProgressBar() { clear(); }
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;

    void show(std::string_view step, std::uint64_t done, std::uint64_t total, bool in_bytes);
    /// Makes way for other output.
    void clear();

private:
    using Clock = std::chrono::steady_clock;

    bool enabled_;
    bool drawn_ = false;
    std::string_view step_;
    std::uint64_t done_ = 0;
    Clock::time_point step_began_;
    Clock::time_point drawn_at_;
};

}  // namespace mailcarve::cli
