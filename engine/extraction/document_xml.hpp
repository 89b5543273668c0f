#pragma once

#include "engine/extraction/reading.hpp"

// The text in the XML of Office Open XML and OpenDocument.
namespace mailcarve::extraction {

/// A workbook keeps its cells' texts in one list.
struct SharedString {
    std::string text;
    bool is_used = false;
};
using SharedStrings = std::vector<SharedString>;

SharedStrings read_shared_strings(std::string_view xml, Reading& reading);

struct XmlPart {
    bool is_utf8 = false;      ///< whatever it declares
    bool is_template = false;  ///< its placeholders hold only the program's prompts
    SharedStrings* shared = nullptr;
};

/// What would break up a sentence comes last: deleted text, notes, formulas, field codes and the targets of links.
void add_xml_text(std::string_view xml, const XmlPart& part, Reading& reading);

}  // namespace mailcarve::extraction
