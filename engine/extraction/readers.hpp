#pragma once

#include <optional>
#include <span>

#include "engine/extraction/reading.hpp"

// A reader for each kind of file. Each adds the text that it finds to a reading, and says what it leaves.
namespace mailcarve::extraction {

/// Chooses among the others.
void read_by_content(std::string_view bytes, std::string_view charset, Reading& reading);

bool is_picture(std::string_view bytes);

/// False, with nothing added, if the bytes are not text. Takes HTML and XML too.
bool read_text_file(std::string_view bytes, std::string_view charset, Reading& reading);

/// Runs the program pdftotext, which is under the GPL and so is not linked. No other thread may be running.
void read_pdf(std::string_view bytes, Reading& reading);

/// A zip, 7z or tar archive, or a compressed stream.
void read_archive(std::string_view bytes, Reading& reading);

struct PackedFile {
    std::string name, bytes;
};

/// False, with nothing added, unless these files make an Office Open XML or OpenDocument document.
bool read_document(std::span<const PackedFile> files, Reading& reading);

}  // namespace mailcarve::extraction
