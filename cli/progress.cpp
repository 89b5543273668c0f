#include "cli/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "engine/mail/text/safe_text.hpp"

namespace mailcarve::cli {

ProgressBar::ProgressBar(bool wanted) : enabled_(wanted && isatty(STDERR_FILENO) != 0) {}

void ProgressBar::show(std::string_view step, std::uint64_t done, std::uint64_t total, bool in_bytes) {
    constexpr std::size_t width = 24;
    if (!enabled_) return;
    const Clock::time_point now = Clock::now();
    if (step != step_ || done < done_) step_began_ = now;
    step_ = step;
    done_ = done;
    if (now - drawn_at_ < std::chrono::milliseconds(100)) return;
    drawn_at_ = now;

    const double share = static_cast<double>(done) / static_cast<double>(std::max<std::uint64_t>(total, 1));
    const double elapsed = std::chrono::duration<double>(now - step_began_).count();
    std::string line = fmt::format("{:<17} [{:<{}}] {:3.0f}%", step,
                                   std::string(static_cast<std::size_t>(share * width), '#'), width, 100 * share);
    if (elapsed > 0.05 && share > 0) {
        if (in_bytes)
            line += fmt::format("  {}/s", byte_count(static_cast<std::uint64_t>(static_cast<double>(done) / elapsed)));
        const auto left = static_cast<std::uint64_t>(elapsed * (1 - share) / share);
        line += fmt::format("  {}:{:02}:{:02} left", left / 3600, left / 60 % 60, left % 60);
    }
    std::fputs(("\r" + line + "\x1b[K").c_str(), stderr);
    drawn_ = true;
}

void ProgressBar::clear() {
    if (drawn_) std::fputs("\r\x1b[K", stderr);
    drawn_ = false;
}

}  // namespace mailcarve::cli
