#pragma once

#include <functional>
#include <memory>
#include <span>

#include "engine/casefile/attachment_text.hpp"
#include "engine/isolation/child_process.hpp"

namespace mailcarve::extraction {

struct FileToRead {
    std::string sha256;
    std::optional<Buffer> bytes;  ///< none if its message no longer decodes to them
    std::string charset;
};

/// Child processes that read files, one for each thread. A file that crashes or hangs one costs no other its text.
class IsolatedReaders {
public:
    using Reader = std::function<AttachmentText(Bytes file, std::string_view charset)>;

    /// With text_of_file().
    explicit IsolatedReaders(unsigned threads);
    IsolatedReaders(unsigned threads, Reader reader, const IsolationLimits& limits);

    /// In the files' order. `progress` is called on this thread, and may throw. No other thread may be running.
    std::vector<PreparedText> read(std::span<const FileToRead> files,
                                   const std::function<void(std::size_t done)>& progress);

private:
    void start_children(std::size_t count);

    unsigned threads_;
    Reader reader_;
    IsolationLimits limits_;
    std::vector<std::unique_ptr<ChildProcess>> children_;
};

}  // namespace mailcarve::extraction
