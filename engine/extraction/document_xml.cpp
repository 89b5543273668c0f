#include "engine/extraction/document_xml.hpp"

#include <expat.h>

#include <algorithm>
#include <charconv>
#include <exception>
#include <memory>
#include <new>
#include <unordered_map>
#include <utility>

#include "engine/base/text.hpp"

namespace mailcarve::extraction {
namespace {

enum class XmlRole : std::uint8_t {
    value,      ///< what it holds stands on a line of its own
    run,        ///< what it holds goes on from the run before, often in mid-word
    aside_run,  ///< likewise, but out of the way
    aside,
    block,
    cell,
    space,
    hyphen,
    skipped,
};

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

/// Prefixes are not resolved: every program writes OpenDocument's as the standard does.
XmlRole role_of(std::string_view name) {
    static const auto roles = [] {
        std::unordered_map<std::string_view, XmlRole> known;
        const auto add = [&](XmlRole role, std::initializer_list<std::string_view> names) {
            for (const std::string_view one : names) known[one] = role;
        };
        add(XmlRole::run, {"t"});
        add(XmlRole::aside_run, {"delText", "instrText", "delInstrText"});
        add(XmlRole::aside, {"text:note", "text:footnote", "text:ruby-text", "office:annotation", "draw:frame", "rPh",
                             "w:rt", "txbxContent", "moveFrom", "f"});
        add(XmlRole::block, {"p", "text:h", "br", "cr", "line-break", "tr", "row", "table-row", "text"});
        add(XmlRole::cell, {"tab", "ptab", "c"});
        add(XmlRole::space, {"text:s"});
        add(XmlRole::hyphen, {"noBreakHyphen"});
        add(XmlRole::skipped, {"Fallback", "posOffset", "align", "pctWidth", "pctHeight", "tableStyleId", "attrName",
                               "formatCode", "ClientData", "xdr:from", "xdr:to", "binData", "binaryData", "binary-data",
                               "fldData", "office:settings", "office:automatic-styles", "office:styles"});
        return known;
    }();
    auto found = roles.find(name);
    if (found == roles.end()) found = roles.find(local_name(name));
    return found != roles.end() ? found->second : XmlRole::value;
}

class XmlText {
public:
    XmlText(const XmlPart& part, std::size_t most) : part_(part), most_(most), open_(1) {}

    /// False if the XML is damaged. What came before the damage is kept.
    bool parse(std::string_view xml) {
        const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(
            XML_ParserCreate(part_.is_utf8 ? "UTF-8" : nullptr), XML_ParserFree);
        if (!parser) throw std::bad_alloc();
        XML_SetUserData(parser.get(), this);
        XML_SetElementHandler(
            parser.get(),
            [](void* self, const char* name, const char** attributes) {
                guarded(self, [&](XmlText& text) { text.open(name, attributes); });
            },
            [](void* self, const char* name) { guarded(self, [&](XmlText& text) { text.close(name); }); });
        XML_SetCharacterDataHandler(parser.get(), [](void* self, const char* data, int size) {
            guarded(self, [&](XmlText& text) { text.take({data, static_cast<std::size_t>(size)}); });
        });
        for (bool is_last = false; !is_last && !is_full();) {
            const std::string_view piece = xml.substr(0, 16 * mebibyte);
            xml.remove_prefix(piece.size());
            is_last = xml.empty();
            const XML_Status status = XML_Parse(parser.get(), piece.data(), static_cast<int>(piece.size()), is_last);
            if (failure_) std::rethrow_exception(failure_);
            if (status != XML_STATUS_OK) return false;
        }
        return true;
    }

    /// It stops when it has more text than was asked for.
    bool is_full() const { return body.size() + asides.size() + strings_size_ > most_; }

    std::string body, asides;
    SharedStrings strings;
    bool has_binary_data = false;

private:
    struct Element {
        XmlRole role = XmlRole::value;
        bool is_aside = false;
        bool is_skipped = false;
        bool is_in_paragraph = false;  ///< of OpenDocument, where all text runs on
        bool is_shared_cell = false;
    };

    /// No exception may pass through the library.
    template <typename Step>
    static void guarded(void* self, const Step& step) noexcept {
        XmlText& text = *static_cast<XmlText*>(self);
        try {
            if (!text.failure_ && !text.is_full()) step(text);
        } catch (...) {
            text.failure_ = std::current_exception();
        }
    }

    std::string& out() { return open_.back().is_aside ? asides : body; }

    static void separate(std::string& text, char separator) {
        if (separator == '\n' && text.ends_with('\t')) text.pop_back();
        if (!text.empty() && text.back() != '\n' && text.back() != separator) text += separator;
    }

    void open(std::string_view name, const char** attributes) {
        Element element = open_.back();
        element.role = role_of(name);
        element.is_aside = element.is_aside || element.role == XmlRole::aside || element.role == XmlRole::aside_run;
        element.is_skipped = element.is_skipped || element.role == XmlRole::skipped;
        element.is_in_paragraph =
            (element.is_in_paragraph && element.role != XmlRole::aside) || name == "text:p" || name == "text:h";
        has_binary_data = has_binary_data || (element.role == XmlRole::skipped && local_name(name).starts_with("bin"));
        // A shape says that it is a placeholder three levels down, and its text follows.
        if (part_.is_template && name == "p:ph" && open_.size() > 3) open_[open_.size() - 3].is_skipped = true;
        open_.push_back(element);
        if (element.is_skipped) return;
        for (; *attributes != nullptr; attributes += 2) take_attribute(name, attributes[0], attributes[1]);
        if (element.role == XmlRole::aside) separate(asides, '\n');
        if (element.role == XmlRole::block) separate(out(), '\n');
        if (element.role == XmlRole::space) out() += ' ';
        if (element.role == XmlRole::hyphen) out() += '-';
    }

    void take_attribute(std::string_view element, std::string_view name, std::string_view value) {
        element = local_name(element);
        name = local_name(name);
        if (element == "c" && name == "t" && value == "s") open_.back().is_shared_cell = true;
        const bool is_link = (name == "Target" || name == "href") && value.find(':') != std::string_view::npos;
        const bool is_title = name == "name" && (element == "sheet" || element == "table");
        if (!is_link && !is_title && name != "descr" && name != "instr") return;
        separate(asides, '\n');
        asides.append(value) += '\n';
    }

    void take(std::string_view data) {
        const Element& element = open_.back();
        if (element.is_skipped) return;
        const bool runs_on =
            element.is_in_paragraph || element.role == XmlRole::run || element.role == XmlRole::aside_run;
        (runs_on ? out() : value_) += data;
    }

    void end_value() {
        const std::string value(trimmed(std::exchange(value_, {})));
        if (value.empty()) return;
        std::size_t number = SIZE_MAX;
        if (open_.back().is_shared_cell) std::from_chars(value.data(), value.data() + value.size(), number);
        separate(out(), '\t');
        if (part_.shared != nullptr && number < part_.shared->size()) {
            (*part_.shared)[number].is_used = true;
            out() += (*part_.shared)[number].text;
        } else {
            out() += value;
        }
        out() += '\t';
    }

    void close(std::string_view name) {
        end_value();
        const Element element = open_.back();
        if (!element.is_skipped && element.role == XmlRole::block) separate(out(), '\n');
        if (!element.is_skipped && element.role == XmlRole::cell) separate(out(), '\t');
        name = local_name(name);
        if (name == "del" || name == "fldChar" || name == "p") separate(asides, '\n');
        if (name == "si" && part_.shared == nullptr) {
            strings_size_ += body.size() + 1;
            strings.push_back({std::exchange(body, {})});
        }
        open_.pop_back();
    }

    XmlPart part_;
    std::size_t most_;
    std::vector<Element> open_;
    std::string value_;
    std::size_t strings_size_ = 0;
    std::exception_ptr failure_;
};

/// Excel writes a control character in a cell as _x000D_.
std::string without_escapes(std::string text) {
    constexpr std::size_t length = 7;
    for (std::size_t at = 0; (at = text.find("_x00", at)) != std::string::npos; ++at) {
        if (at + length <= text.size() && text[at + length - 1] == '_') text.replace(at, length, length, ' ');
    }
    return text;
}

XmlText parsed_xml(std::string_view xml, const XmlPart& part, Reading& reading) {
    XmlText text(part, reading.text_left());
    if (!text.parse(xml)) reading.leave("has damaged XML");
    if (text.has_binary_data) reading.leave("holds a picture or an embedded object");
    return text;
}

}  // namespace

SharedStrings read_shared_strings(std::string_view xml, Reading& reading) {
    XmlText text = parsed_xml(xml, {}, reading);
    if (text.is_full()) reading.leave("has too much text in its cells");
    text.strings.push_back({std::move(text.body)});
    text.strings.push_back({std::move(text.asides)});
    return std::move(text.strings);
}

void add_xml_text(std::string_view xml, const XmlPart& part, Reading& reading) {
    XmlText text = parsed_xml(xml, part, reading);
    reading.add(without_escapes(std::move(text.body)));
    reading.add(text.asides);
    for (const SharedString& string : text.strings) reading.add(string.text);
}

}  // namespace mailcarve::extraction
