#include "engine/extraction/reading.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/extraction/readers.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve::extraction {

Reading::Reading(const ReadingLimits& limits)
    : limits_(limits), deadline_(std::chrono::steady_clock::now() + limits.time) {}

void Reading::read(std::string_view bytes, std::string_view charset) {
    if (!bytes.empty()) read_by_content(bytes, charset, *this);
}

void Reading::read_inner(std::string_view name, std::string_view bytes, std::string_view charset, bool shows_name) {
    if (shows_name) add(fmt::format("----- {} -----", name));
    if (is_full_ || bytes.empty()) return;
    if (path_.size() == limits_.depth)
        return leave_inner(name, fmt::format("lies more than {} files deep", limits_.depth));
    if (time_left().count() <= 0) return stop(fmt::format("reading it takes over {} s", limits_.time.count()), true);
    path_.emplace_back(name);
    read(bytes, charset);
    path_.pop_back();
}

void Reading::add(std::string_view text) {
    if (text.empty() || is_full_) return;
    if (text.size() >= text_left()) {
        is_full_ = true;
        stop(fmt::format("it has more than {} of text", byte_count(limits_.text)));
        std::size_t size = text_left() - std::min<std::size_t>(text_left(), 1);
        while (size > 0 && (text[size] & 0xC0) == 0x80) --size;
        if ((text = text.substr(0, size)).empty()) return;
    }
    text_ += with_lf_line_ends(std::string(text));
    if (!text_.ends_with('\n')) text_ += '\n';
}

void Reading::leave(std::string_view predicate, bool try_again) {
    constexpr std::size_t longest_path = 1000;
    std::string path;
    for (const std::string& name : path_) path += (path.empty() ? "" : "/") + name;
    const std::string subject = path_.empty()                                ? "it"
                                : path.empty() || path.size() > longest_path ? "a file in it"
                                                                             : "its file " + path;
    reasons_.push_back(fmt::format("{} {}", subject, predicate));
    try_again_ = try_again_ || try_again;
}

void Reading::leave_inner(std::string_view name, std::string_view predicate) {
    path_.emplace_back(name);
    leave(predicate);
    path_.pop_back();
}

bool Reading::admit_file() {
    if (++files_ > limits_.files) stop(fmt::format("it holds more than {} files", limits_.files));
    return !limit_;
}

bool Reading::admit_unpacked(std::uint64_t size) {
    if ((unpacked_ += size) <= limits_.unpacked) return true;
    stop(fmt::format("it unpacks to more than {}", byte_count(limits_.unpacked)));
    return false;
}

std::chrono::seconds Reading::time_left() const {
    return std::chrono::ceil<std::chrono::seconds>(deadline_ - std::chrono::steady_clock::now());
}

void Reading::stop(std::string reason, bool try_again) {
    if (limit_) return;
    limit_ = std::move(reason);
    try_again_ = try_again_ || try_again;
}

AttachmentText Reading::finish() && {
    constexpr std::size_t most_reasons = 3;
    AttachmentText result{.text = std::move(text_), .try_again = try_again_};
    if (limit_) reasons_.insert(reasons_.begin(), *limit_);
    if (reasons_.empty()) return result;
    std::string& unread = result.unread.emplace();
    for (std::size_t i = 0; i < std::min(reasons_.size(), most_reasons); ++i)
        unread += (i > 0 ? "; " : "") + reasons_[i];
    if (reasons_.size() > most_reasons) unread += fmt::format("; and {} more", reasons_.size() - most_reasons);
    return result;
}

AttachmentText text_of_file(Bytes file, std::string_view charset, const ReadingLimits& limits) {
    Reading reading(limits);
    reading.read(as_text(file), charset);
    return std::move(reading).finish();
}

}  // namespace mailcarve::extraction
