#include "engine/review/marks.hpp"

#include <nlohmann/json.hpp>

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/casefile/annotations.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve {
namespace {

using Json = nlohmann::json;

std::optional<std::string> text_at(const Json& object, const std::string& key) {
    const auto found = object.find(key);
    if (found == object.end() || found->is_null()) return std::nullopt;
    if (!found->is_string()) throw Error("'" + key + "' is not text");
    const std::string_view text = trimmed(found->get_ref<const std::string&>());
    return text.empty() ? std::nullopt : std::optional<std::string>(text);
}

std::vector<std::string> tags_at(const Json& object, const std::string& key) {
    const auto found = object.find(key);
    if (found == object.end() || found->is_null()) return {};
    if (!found->is_array() || !std::ranges::all_of(*found, &Json::is_string))
        throw Error("'" + key + "' is not a list of names");
    std::vector<std::string> names;
    for (const Json& entry : *found) {
        const auto& given = entry.get_ref<const std::string&>();
        const std::optional<std::string> name = tag_name(given);
        if (!name) throw Error("'" + given + "' is no tag: a name is " + std::string(tag_name_rule));
        names.push_back(*name);
    }
    return names;
}

Mark mark_of(std::string_view line, std::size_t number) {
    const Json object = Json::parse(line, nullptr, false);
    if (!object.is_object()) throw Error("this is not a JSON object");
    const std::optional<std::string> uid = text_at(object, "uid");
    if (!uid) throw Error("there is no 'uid'");
    Mark mark{number,
              lowered(*uid),
              tags_at(object, "add"),
              tags_at(object, "remove"),
              text_at(object, "note"),
              text_at(object, "by")};
    if (const auto both = std::ranges::find_first_of(mark.added, mark.removed); both != mark.added.end())
        throw Error("'" + *both + "' is both added and removed");
    return mark;
}

}  // namespace

std::vector<Mark> parse_marks(std::string_view bytes, const std::string& file_name) {
    const bool is_utf16 = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
    const std::string text = to_utf8(bytes, is_utf16 ? "utf-16" : "");
    std::vector<Mark> marks;
    for (std::size_t at = 0, number = 1; at < text.size(); ++number) {
        const Line line = line_at(text, at);
        at = line.next;
        const std::string_view content = trimmed(line.text.substr(mark_length(line.text)));
        try {
            if (!content.empty()) marks.push_back(mark_of(content, number));
        } catch (const Error& error) {
            throw Error(file_name + ": line " + std::to_string(number) + ": " + error.what() + "; nothing was changed");
        }
    }
    return marks;
}

}  // namespace mailcarve
