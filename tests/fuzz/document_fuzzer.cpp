// The input is an attached file. Its parts are also read as those of a document.
#include <cstdlib>

#include "engine/extraction/readers.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {
namespace {

constexpr extraction::ReadingLimits small_limits = {.text = 4 * kibibyte, .unpacked = mebibyte, .files = 20};

void require_sound(const AttachmentText& result) {
    require_utf8(result.text);
    require_optional_utf8(result.unread);
    require(result.text.size() <= small_limits.text, "the text keeps its limit");
}

}  // namespace

void run_target(Bytes input) {
    // pdftotext is another project's, and slow to start.
    [[maybe_unused]] static const int hidden = ::setenv("PATH", "/nonexistent", 1);
    require_sound(extraction::text_of_file(input, {}, small_limits));

    const std::vector<Buffer> parts = parts_of(input, 3);
    const extraction::PackedFile files[] = {{"word/document.xml", std::string(as_text(parts[0]))},
                                            {"xl/sharedStrings.xml", std::string(as_text(parts[1]))},
                                            {"ppt/slideMasters/1.xml", std::string(as_text(parts[2]))}};
    extraction::Reading reading(small_limits);
    require(extraction::read_document(files, reading), "a document is known by its main part");
    require_sound(std::move(reading).finish());
}

}  // namespace mailcarve::fuzz
