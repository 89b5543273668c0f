#include "engine/mapi/assemble.hpp"

#include <set>
#include <utility>

#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/headers/file_names.hpp"
#include "engine/mail/headers/headers.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/identity.hpp"
#include "engine/mail/mime_encoding.hpp"
#include "engine/mail/part_state.hpp"
#include "engine/mail/text/code_pages.hpp"
#include "engine/mail/text/rtf.hpp"
#include "engine/mail/text/utf8.hpp"
#include "engine/mapi/compressed_rtf.hpp"
#include "engine/mapi/entities.hpp"
#include "engine/mapi/fields.hpp"
#include "engine/mapi/ids.hpp"

namespace mailcarve::mapi {
namespace {

Survival survival_of(const PropertyBag& bag, PropertyId which) {
    const auto found = bag.find(which);
    return found == bag.end() ? Survival::whole : found->second.survival;
}

std::string first_text(const PropertyBag& bag, std::initializer_list<PropertyId> ids, std::uint32_t code_page) {
    constexpr std::size_t longest = 4000;
    for (const PropertyId which : ids) {
        if (bytes_of(bag, which).size() > longest) continue;
        if (std::string text = one_line(text_of(bag, which, code_page)); !text.empty()) return text;
    }
    return {};
}

/// One that is safe to write, and that base64 may carry.
std::string media_type(std::string_view stated, std::string_view name) {
    const auto is_allowed = [](char c) { return is_letter(c) || is_digit(c) || std::string_view("/.+-_").find(c) < 5; };
    std::string type = leading_token(stated);
    if (std::ranges::count(type, '/') != 1 || !std::ranges::all_of(type, is_allowed)) type = type_from_name(name);
    return type.starts_with("multipart/") || type.starts_with("message/") ? "application/octet-stream" : type;
}

/// Those that HTML shows as "cid:".
std::set<std::string, std::less<>> content_ids_in(std::string_view html) {
    constexpr std::string_view scheme = "cid:";
    std::set<std::string, std::less<>> ids;
    for (std::size_t at = find_text(html, scheme); at < html.size() && ids.size() < limits::mime_parts;) {
        const std::size_t end = std::min(html.find_first_of("\"'> )\r\n", at), html.size());
        ids.emplace(html.substr(at + scheme.size(), end - at - scheme.size()));
        at = find_text(html, scheme, end);
    }
    return ids;
}

/// A body in one encoding is often filed under the name of another, but text that is valid UTF-8 is that.
std::string body_text(const Item& item, PropertyId which) {
    constexpr std::uint32_t utf8 = 65001;
    const std::string_view stored = as_text(bytes_of(item.properties, which));
    const auto internet = static_cast<std::uint32_t>(number_of(item.properties, id::internet_code_page).value_or(0));
    const bool is_as_sent = which == id::html && !stored.empty() && item.properties.at(which).type == type::binary &&
                            !charset_of_code_page(internet).empty() && (internet != utf8 || is_utf8(stored));
    if (!is_ascii(stored) && is_utf8(stored)) return text_of(item.properties, which, utf8);
    return text_of(item.properties, which, is_as_sent ? internet : code_page_of(item));
}

class Assembler {
public:
    Assembler(const Item& item, const AddressBook& store, Assembled& result) : store_(store), result_(result) {
        own_.learn(item);
    }

    std::string message(const Item& item, std::size_t depth) {
        for (const std::string& loss : item.losses) lose("part-missing", loss + " could not be read");
        for (const auto& [which, name] : {std::pair(id::transport_headers, "transport headers"),
                                          {id::subject, "subject"},
                                          {id::display_to, "list of recipients' names"}}) {
            if (survival_of(item.properties, which) != Survival::whole)
                lose("part-missing", std::string("not all of the ") + name + " survives");
        }
        std::set<std::string, std::less<>> shown_ids;
        std::vector<std::string> related = {bodies(item, shown_ids)}, mixed(1);
        for (const ItemAttachment& attachment : item.attachments) {
            const std::string content_id(without_brackets(first_text(attachment.properties, {id::content_id}, 0)));
            const bool is_shown = shown_ids.contains(content_id) && !content_id.empty();
            if (item.attachments.size() == 1) add_signed_entity(item, attachment, mixed);
            (is_shown ? related : mixed).push_back(attachment_entity(item, attachment, content_id, is_shown, depth));
        }
        mixed.front() = multipart_entity("related", std::move(related));
        return multipart_entity("mixed", std::move(mixed))
            .insert(0, header_fields(item, own_, store_) + "MIME-Version: 1.0\r\n");
    }

private:
    void note(std::string_view code, const std::string& detail) {
        constexpr std::size_t most_notes = 100;
        Anomaly anomaly{std::string(code), 0, in_attachment_ ? "in an attached message, " + detail : detail};
        if (result_.anomalies.size() < most_notes && std::ranges::count(result_.anomalies, anomaly) == 0)
            result_.anomalies.push_back(std::move(anomaly));
    }

    void lose(std::string_view code, const std::string& detail) {
        result_.partial = true;
        note(code, detail);
    }

    /// Gives the field that says so, for a body that is not whole.
    std::string report_body(Survival survival, const std::string& name) {
        if (survival == Survival::missing) lose("body-missing", "the " + name + " body does not survive");
        if (survival != Survival::cut) return {};
        lose("body-cut", "only the start of the " + name + " body is there");
        return field(part_state::field, part_state::cut);
    }

    std::string report_text(const Item& item, PropertyId which, const std::string& name) {
        const bool too_long = bytes_of(item.properties, which).size() > limits::text_size;
        return report_body(too_long ? Survival::cut : survival_of(item.properties, which), name);
    }

    std::string bodies(const Item& item, std::set<std::string, std::less<>>& shown_ids) {
        std::string text = body_text(item, id::body), html = body_text(item, id::html);
        std::string text_state = report_text(item, id::body, "plain"), html_state = report_text(item, id::html, "HTML");
        if (trimmed(text).empty()) text += body_text(item, id::report_text);

        const Bytes packed = bytes_of(item.properties, id::rtf);
        const std::optional<UnpackedRtf> rtf = unpack_rtf(packed);
        Survival survival = survival_of(item.properties, id::rtf);
        if (survival == Survival::whole && !packed.empty())
            survival = !rtf ? Survival::missing : rtf->cut ? Survival::cut : Survival::whole;
        const std::string rtf_state = report_body(survival, "RTF");
        if (rtf && rtf->checksum_fails) note(rtf_checksum_mismatch, "the CRC of the RTF body does not match");

        RtfContent inner = read_rtf(rtf ? rtf->rtf : "");
        const bool has_rtf = inner.origin == RtfContent::Origin::rtf && !trimmed(inner.text).empty();
        const bool is_html = inner.origin == RtfContent::Origin::html;
        std::string& unwrapped = is_html ? html : text;
        std::string& state = is_html ? html_state : text_state;
        if (trimmed(unwrapped).empty() || (!state.empty() && inner.text.size() > unwrapped.size())) {
            unwrapped = std::move(inner.text);
            state = rtf_state;
        }

        std::vector<std::string> forms;
        if (!trimmed(text).empty() || html.empty()) forms.push_back(text_state + text_entity("text/plain", text));
        if (has_rtf) forms.push_back(binary_entity(rtf_state + "Content-Type: text/rtf\r\n", as_bytes(rtf->rtf)));
        if (!html.empty()) forms.push_back(html_state + text_entity("text/html", html));
        for (const std::string& form : forms) room_ -= std::min<std::uint64_t>(room_, form.size());
        shown_ids = content_ids_in(html);
        return multipart_entity("alternative", std::move(forms));
    }

    /// Outlook keeps a message with a detached signature as it came, in its only attachment (MS-OXOSMIME).
    void add_signed_entity(const Item& item, const ItemAttachment& attachment, std::vector<std::string>& parts) {
        const std::string_view entity = as_text(bytes_of(attachment.properties, id::attachment_data));
        const bool says_so = leading_token(text_of(attachment.properties, id::mime_type)) == "multipart/signed" ||
                             lowered(class_of(item)).ends_with(".multipartsigned");
        if (!says_so || entity.size() > room_ / 3) return;
        if (!leading_token(Headers(entity).find("Content-Type").value_or("")).starts_with("multipart/")) return;
        room_ -= entity.size();
        parts.emplace_back(entity);
    }

    std::string attachment_entity(const Item& item, const ItemAttachment& attachment, const std::string& content_id,
                                  bool is_shown, std::size_t depth) {
        if (!attachment.embedded.empty() && depth < embedding_depth) {
            const bool outer = std::exchange(in_attachment_, true);
            std::string inner = message(attachment.embedded.front(), depth + 1);
            in_attachment_ = outer;
            return inner.insert(0, "Content-Type: message/rfc822\r\nContent-Disposition: attachment\r\n\r\n");
        }
        const PropertyBag& bag = attachment.properties;
        const std::uint32_t code_page = code_page_of(item);
        const std::uint64_t how = number_of(bag, id::attachment_method).value_or(method::by_value);
        const std::string path = first_text(bag, {id::path, id::short_path}, code_page);
        std::string name = first_text(bag, {id::file_name, id::short_file_name, id::display_name}, code_page);
        const std::string stated_type = first_text(bag, {id::mime_type}, 0);
        if (leading_token(stated_type) == "message/rfc822" && !ends_with_ignoring_case(name, ".eml")) name += ".eml";
        const std::string called = name.empty() ? "an attachment without a name" : "the attachment " + name;

        std::string fields =
            field("Content-Disposition",
                  (is_shown ? "inline" : "attachment") + (name.empty() ? "" : encoded_parameter("filename", name)));
        if (!content_id.empty()) fields += field("Content-ID", '<' + content_id + '>');
        if (const std::string location = first_text(bag, {id::content_location}, code_page); !location.empty())
            fields += field("Content-Location", location);
        const std::string type_field = field("Content-Type", media_type(stated_type, name));

        const bool holds_data = how == method::by_value || how == method::embedded_message || how == method::ole_object;
        if (!holds_data && !path.empty() && bytes_of(bag, id::attachment_data).empty()) {
            note("attachment-by-reference", called + " is only a link to " + path);
            return field("Content-Type",
                         "message/external-body; access-type=local-file" + encoded_parameter("name", path)) +
                   fields + field(part_state::field, part_state::reference) + "\r\n" + type_field + "\r\n";
        }
        if (how == method::ole_object && bag.contains(id::attachment_data))
            note("attachment-ole-object", called + " is an OLE object, and not a file that was attached");
        return file_entity(type_field + fields, bag, called);
    }

    std::string file_entity(std::string fields, const PropertyBag& bag, const std::string& called) {
        Bytes data = bytes_of(bag, id::attachment_data);
        const Survival survival = survival_of(bag, id::attachment_data);
        const bool is_lost_message =
            number_of(bag, id::attachment_method) == method::embedded_message && data.size() <= 8;
        if (!bag.contains(id::attachment_data) || survival == Survival::missing || is_lost_message) {
            lose("attachment-missing", "the content of " + called + " is not in the store");
            return binary_entity(fields + field(part_state::field, part_state::missing), {});
        }
        // Base64 makes 78 bytes of 57.
        const std::uint64_t fitting = room_ / 78 * 57;
        if (survival == Survival::cut || data.size() > fitting) {
            lose("attachment-cut", data.size() > fitting ? called + " is cut at the limit on a message's size"
                                                         : "only the start of " + called + " survives");
            fields += field(part_state::field, part_state::cut);
            data = slice(data, 0, fitting);
        }
        std::string entity = binary_entity(std::move(fields), data);
        room_ -= std::min<std::uint64_t>(room_, entity.size());
        return entity;
    }

    AddressBook own_;
    const AddressBook& store_;
    Assembled& result_;
    bool in_attachment_ = false;
    std::uint64_t room_ = limits::message_size - 8 * limits::header_size;
};

void describe(const Item& item, Assembled& result) {
    constexpr std::uint64_t is_read = 0x1, is_unsent = 0x8;
    const PropertyBag& bag = item.properties;
    const std::uint32_t code_page = code_page_of(item);
    const auto add = [&](const char* name, const std::string& value) {
        if (!value.empty()) result.properties[name] = value;
    };
    add("message_class", first_text(bag, {id::message_class}, 0));
    add("modified_by", first_text(bag, {id::last_modifier}, code_page));
    add("headers", Headers(transport_headers_of(item)).fields().empty() ? "made from properties" : "as received");
    if (const auto flags = number_of(bag, id::message_flags)) {
        result.read = (*flags & is_read) != 0;
        if ((*flags & is_unsent) != 0) add("draft", "yes");
    }
    if (const auto time = time_of(bag, id::delivery_time)) result.delivered = to_iso(*time);
    for (const auto& [name, which] : {std::pair("submitted", id::submit_time),
                                      {"created", id::creation_time},
                                      {"modified", id::modification_time},
                                      {"starts", id::start_time},
                                      {"ends", id::end_time}}) {
        if (const auto time = time_of(bag, which)) add(name, to_iso(*time));
    }
}

}  // namespace

Assembled assemble(const Item& item, const AddressBook& book) {
    Assembled result;
    const std::string message = Assembler(item, book, result).message(item, 0);
    result.message.assign(message.begin(), message.end());
    describe(item, result);
    return result;
}

}  // namespace mailcarve::mapi
