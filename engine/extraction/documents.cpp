#include <algorithm>
#include <array>
#include <tuple>

#include "engine/base/text.hpp"
#include "engine/extraction/document_xml.hpp"
#include "engine/extraction/readers.hpp"
#include "engine/mail/text/safe_text.hpp"

// A document is a zip archive of XML parts. Every part is read but those known to hold none of its author's words.
namespace mailcarve::extraction {
namespace {

bool name_has_any(const PackedFile& file, std::initializer_list<std::string_view> pieces) {
    const std::string name = "/" + lowered(file.name);
    return std::ranges::any_of(pieces, [&](std::string_view piece) { return name.find(piece) != std::string::npos; });
}

bool is_main_part(const PackedFile& file) {
    const std::string name = lowered(file.name);
    if (name == "content.xml") return file.bytes.find("<office:") != std::string::npos;
    return name.ends_with(".xml") && (name.starts_with("word/document") || name.starts_with("xl/work") ||
                                      name.starts_with("xl/sharedstrings") || name.starts_with("ppt/slides/"));
}

bool is_machinery(const PackedFile& file) {
    return file.name == "mimetype" ||
           name_has_any(file, {"/thumbnail", "/printersettings", "/docprops/app.xml", "/settings.xml", "/theme/",
                               "/word/fonts/", "/ppt/fonts/", "/configurations2/", "/layout-cache", "/manifest.",
                               "/objectreplacements/", "/_xmlsignatures/", "signatures.xml"});
}

bool is_xml_part(const PackedFile& file) {
    return std::ranges::any_of(std::array{".xml", ".rels", ".vml"},
                               [&](std::string_view end) { return ends_with_ignoring_case(file.name, end); });
}

/// The body first, and slide 2 before slide 10.
auto reading_order(const PackedFile* file) {
    const std::string_view name = file->name;
    return std::tuple(!is_main_part(*file), name.substr(0, name.find_first_of("0123456789")), name.size(), name);
}

}  // namespace

bool read_document(std::span<const PackedFile> files, Reading& reading) {
    const auto is_locked = [](const PackedFile& file) {
        return file.name == "META-INF/manifest.xml" && file.bytes.find(":encryption-data") != std::string::npos;
    };
    if (std::ranges::any_of(files, is_locked)) {
        reading.leave("is a password-protected document");
        return true;
    }
    if (std::ranges::none_of(files, is_main_part)) return false;
    std::vector<const PackedFile*> parts;
    SharedStrings shared;
    for (const PackedFile& file : files) {
        if (name_has_any(file, {"/xl/sharedstrings.xml"})) {
            shared = read_shared_strings(file.bytes, reading);
        } else if (!is_machinery(file) && !file.bytes.empty()) {
            parts.push_back(&file);
        }
    }
    std::ranges::sort(parts, {}, reading_order);
    std::size_t pictures = 0;
    for (const PackedFile* part : parts) {
        if (is_xml_part(*part)) {
            const bool is_template = name_has_any(*part, {"/slidelayouts/", "/slidemasters/", "/notesmasters/"});
            add_xml_text(part->bytes, {.is_template = is_template, .shared = &shared}, reading);
        } else if (is_picture(part->bytes)) {
            ++pictures;
        } else {
            reading.read_inner(part->name, part->bytes, {}, false);
        }
    }
    // No cell shows these any more, but the file still holds them.
    for (const SharedString& string : shared) {
        if (!string.is_used) reading.add(string.text);
    }
    if (pictures > 0) reading.leave("holds " + counted(pictures, "picture"));
    return true;
}

}  // namespace mailcarve::extraction
