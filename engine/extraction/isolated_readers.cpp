#include "engine/extraction/isolated_readers.hpp"

#include <algorithm>
#include <atomic>
#include <thread>

#include "engine/base/parallel.hpp"
#include "engine/extraction/reading.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::extraction {
namespace {

/// Whether to try again, then the reason, a zero byte and the text.
Buffer as_answer(const AttachmentText& text) {
    std::string reason = text.unread.value_or("");
    std::erase(reason, '\0');
    const std::string answer = (text.try_again ? "1" : "0") + reason + '\0' + text.text;
    return {answer.begin(), answer.end()};
}

AttachmentText from_answer(std::string_view answer) {
    const std::size_t end = answer.find('\0');
    if (end == 0 || end == std::string_view::npos) return {.unread = "its reader gave no answer"};
    AttachmentText text{.text = to_utf8(answer.substr(end + 1)), .try_again = answer.front() == '1'};
    if (end > 1) text.unread = to_utf8(answer.substr(1, end - 1));
    return text;
}

AttachmentText ask_child(ChildProcess& child, const FileToRead& file) {
    if (!file.bytes) return {.unread = "this version decodes its message differently; scan the evidence anew"};
    const IsolatedResult result = child.call(as_bytes(file.charset), MemorySource(*file.bytes));
    if (result.failure) return {.unread = result.failure, .try_again = result.reached_limit};
    return from_answer(as_text(result.output));
}

/// A reading watches the clock between files, and this is for one that overruns inside a file.
IsolationLimits usual_limits() {
    const std::chrono::milliseconds patience = ReadingLimits().time + std::chrono::seconds(30);
    return {.patience_ms = static_cast<int>(patience.count()), .memory = 2048 * mebibyte};
}

}  // namespace

IsolatedReaders::IsolatedReaders(unsigned threads)
    : IsolatedReaders(
          threads, [](Bytes file, std::string_view charset) { return text_of_file(file, charset); }, usual_limits()) {}

IsolatedReaders::IsolatedReaders(unsigned threads, Reader reader, const IsolationLimits& limits)
    : threads_(threads), reader_(std::move(reader)), limits_(limits) {}

void IsolatedReaders::start_children(std::size_t count) {
    std::erase_if(children_, [](const auto& child) { return !child->is_alive(); });
    const ChildProcess::Handler handler = [this](Bytes charset, const ByteSource& file) {
        return as_answer(reader_(file.read({0, file.size()}), as_text(charset)));
    };
    while (children_.size() < count) {
        auto child = std::make_unique<ChildProcess>(handler, limits_);
        if (!child->is_alive()) {
            if (!children_.empty()) return;
            throw Error("attachments cannot be read: " + child->call({}, MemorySource({})).failure.value_or(""));
        }
        children_.push_back(std::move(child));
    }
}

std::vector<PreparedText> IsolatedReaders::read(std::span<const FileToRead> files,
                                                const std::function<void(std::size_t done)>& progress) {
    std::vector<PreparedText> texts(files.size());
    std::atomic<std::size_t> next = 0;
    const std::thread::id caller = std::this_thread::get_id();
    // A child can be replaced only while no thread runs, so the loss of one ends the round for all.
    while (next < files.size()) {
        start_children(std::min<std::size_t>(threads_, files.size()));
        std::atomic<bool> round_is_over = false;
        run_workers(static_cast<unsigned>(children_.size()), [&](unsigned worker) {
            try {
                for (std::size_t i = 0; !round_is_over && (i = next++) < files.size();) {
                    if (std::this_thread::get_id() == caller) progress(i);
                    texts[i] = prepare_text(files[i].sha256, ask_child(*children_[worker], files[i]));
                    if (!children_[worker]->is_alive()) round_is_over = true;
                }
            } catch (...) {
                round_is_over = true;
                throw;
            }
        });
    }
    return texts;
}

}  // namespace mailcarve::extraction
