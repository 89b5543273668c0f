#include "engine/mapi/fields.hpp"

#include <fmt/chrono.h>

#include <array>
#include <set>

#include "engine/base/base64.hpp"
#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/mime_encoding.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/utf8.hpp"
#include "engine/mapi/people.hpp"

namespace mailcarve::mapi {
namespace {

/// These describe the body as it was sent, which the store has taken apart.
bool is_stale_field(std::string_view name) {
    static constexpr auto stale = std::to_array<std::string_view>(
        {"Content-Type", "Content-Transfer-Encoding", "Content-Disposition", "Content-Length", "Content-MD5",
         "Content-ID", "DKIM-Signature", "X-Google-DKIM-Signature", "ARC-Message-Signature"});
    // A sender's own must not pass for ours.
    return starts_with_ignoring_case(name, "X-Mailcarve-") ||
           std::ranges::any_of(stale, [name](std::string_view known) { return equal_ignoring_case(known, name); });
}

std::string unstructured(std::string_view text) {
    const std::string line = one_line(text);
    return fits_plainly(line) ? line : encoded_words(line);
}

std::string subject_of(const Item& item) {
    const std::uint32_t code_page = code_page_of(item);
    PropertyBag bag;
    if (const auto found = item.properties.find(id::subject); found != item.properties.end()) {
        // A PST opens it with 1, and the length of its prefix.
        Property& subject = bag[id::subject] = found->second;
        const std::size_t width = subject.type == type::unicode ? 2 : 1;
        if (subject.bytes.size() >= 2 * width && subject.bytes[0] == 1 && (width == 1 || subject.bytes[1] == 0))
            subject.bytes.erase(subject.bytes.begin(), subject.bytes.begin() + 2 * width);
    }
    const std::string subject = text_of(bag, id::subject, code_page);
    if (!subject.empty()) return one_line(subject);
    return one_line(text_of(item.properties, id::subject_prefix, code_page) +
                    text_of(item.properties, id::normalized_subject, code_page));
}

/// Whether a store's subject tells no more than the header's. Outlook refolds it, shortens it to 255 characters, and
/// writes "?" for what its code page lacks.
bool is_same_subject(std::string stored, std::string sent) {
    constexpr std::size_t shortened_length = 240;
    const bool may_be_shortened = stored.size() >= shortened_length;
    if (std::ranges::count(stored, '?') > std::ranges::count(sent, '?') && !is_ascii(sent)) return true;
    std::erase_if(stored, is_space);
    std::erase_if(sent, is_space);
    if (may_be_shortened && stored.ends_with("...")) stored.resize(stored.size() - 3);
    return may_be_shortened ? sent.starts_with(stored) : sent == stored;
}

/// A time whose zone is not known gets none.
std::string date_text(const DateTime& time) {
    return fmt::format("{:%a, %d %b %Y %H:%M:%S}{}", fmt::gmtime(time.clock), time.zone ? " +0000" : "");
}

/// One to a line, and each in its angle brackets.
std::string message_ids(std::string_view stored) {
    std::string ids;
    const std::string line = one_line(stored);
    const bool has_brackets = line.find('<') != std::string::npos;
    for (std::size_t at = 0, end = 0; at < line.size(); at = end + 1) {
        if (has_brackets) at = line.find('<', at);
        if (at == std::string::npos) break;
        end = std::min(line.find(has_brackets ? '>' : ' ', at), line.size());
        const std::size_t start = has_brackets ? at + 1 : at;
        if (end > start) ids.append(ids.empty() ? "<" : "\n <").append(line, start, end - start) += '>';
    }
    return ids;
}

class FieldWriter {
public:
    FieldWriter(const Item& item, const AddressBook& own, const AddressBook& store)
        : item_(item), own_(own), store_(store), code_page_(code_page_of(item)) {}

    std::string write() && {
        const std::string subject = subject_of(item_);
        keep_transport_headers(subject);
        add_people();
        add("Subject", unstructured(subject));
        add_date();
        add("Message-ID", message_ids(text(id::message_id)));
        add("In-Reply-To", message_ids(text(id::in_reply_to)));
        add("References", message_ids(text(id::references)));
        add("Thread-Topic", unstructured(text(id::conversation_topic)));
        if (const Bytes index = slice(bytes_of(item_.properties, id::conversation_index), 0, 700); !index.empty())
            add("Thread-Index", base64(index));
        add_choice("Importance", id::importance, {"low", "", "high"});
        add_choice("Sensitivity", id::sensitivity, {"", "Personal", "Private", "Company-Confidential"});
        if (const std::string name = class_of(item_); !equal_ignoring_case(name, "IPM.Note"))
            add("X-Mailcarve-Class", unstructured(name));
        return std::move(fields_);
    }

private:
    std::string text(PropertyId which) const { return text_of(item_.properties, which, code_page_); }

    /// Unless the transport headers have that field.
    void add(std::string_view name, std::string_view value) {
        if (!value.empty() && !kept_.contains(lowered(name))) fields_ += field(name, value);
    }

    void add_choice(std::string_view name, PropertyId which, const std::vector<std::string_view>& values) {
        const std::uint64_t choice = number_of(item_.properties, which).value_or(values.size());
        if (choice < values.size()) add(name, values[choice]);
    }

    void keep_transport_headers(const std::string& subject) {
        const std::string stored = transport_headers_of(item_);
        const Headers headers(stored);
        const auto property = item_.properties.find(id::subject);
        const bool has_subject =
            !subject.empty() && (property == item_.properties.end() || property->second.survival == Survival::whole);
        for (const auto& [name, value] : headers.fields()) {
            if (equal_ignoring_case(name, "MIME-Version")) continue;
            // Outlook lets its user change a subject, and shows the new one.
            const bool is_changed = has_subject && equal_ignoring_case(name, "Subject") &&
                                    !is_same_subject(subject, one_line(decode_header(value)));
            const bool is_no_date = equal_ignoring_case(name, "Date") && !parse_date(value);
            if (is_stale_field(name) || is_changed || is_no_date) {
                fields_ += field("X-Original-" + std::string(name), value);
            } else {
                fields_ += field(name, value);
                if (!value.empty()) kept_.insert(lowered(name));
            }
        }
    }

    std::string text_for(Person person) const {
        if (person.smtp_address.empty()) {
            const std::optional<std::string> own = own_.find(person.other_address);
            person.smtp_address = own ? *own : store_.find(person.other_address).value_or("");
        }
        return address_text(person);
    }

    void add_list(std::string_view name, const std::vector<Person>& people) {
        std::string list;
        for (const Person& person : people) {
            const std::string entry = text_for(person);
            if (!entry.empty()) list.append(list.empty() ? "" : ",\n ").append(entry);
        }
        add(name, list);
    }

    void add_people() {
        const Person author = person_of(item_.properties, id::author, code_page_);
        const Person sender = person_of(item_.properties, id::sender, code_page_);
        const auto same = [](const std::string& a, const std::string& b) {
            return !a.empty() && equal_ignoring_case(a, b);
        };
        const bool author_has_address = !author.smtp_address.empty() || !author.other_address.empty();
        const bool is_one = author.empty() || same(author.smtp_address, sender.smtp_address) ||
                            same(author.other_address, sender.other_address) ||
                            (!author_has_address && author.name == sender.name);
        if (is_one) {
            add_list("From", {{author.name.empty() ? sender.name : author.name,
                               author.smtp_address.empty() ? sender.smtp_address : author.smtp_address,
                               author.other_address.empty() ? sender.other_address : author.other_address}});
        } else {
            add_list("From", {author});
            if (!kept_.contains("from")) add_list("Sender", {sender});
        }
        // Where the headers survive, they say whom the sender named. The store may add the reader's own blind copy.
        if (!kept_.contains("from")) add_list("Reply-To", reply_recipients(item_));
        add_list("To", recipients(1, id::display_to));
        add_list("Cc", recipients(2, id::display_cc));
        add_list("Bcc", recipients(3, id::display_bcc));
    }

    std::vector<Person> recipients(std::uint64_t kind, PropertyId shown_names) const {
        std::vector<Person> people;
        for (const PropertyBag& recipient : item_.recipients) {
            // The high bits are flags.
            if ((number_of(recipient, id::recipient_type).value_or(1) & 0xF) == kind)
                people.push_back(person_of(recipient, id::recipient, code_page_));
        }
        if (!people.empty()) return people;
        const std::string names = text(shown_names).substr(0, limits::header_size);
        for (std::size_t at = 0, end = 0; at < names.size(); at = end + 1) {
            end = std::min(names.find(';', at), names.size());
            people.push_back({.name = names.substr(at, end - at)});
        }
        return people;
    }

    void add_date() {
        if (kept_.contains("date")) return;
        for (const PropertyId which : {id::submit_time, id::provider_submit_time, id::delivery_time}) {
            const std::optional<DateTime> time = time_of(item_.properties, which);
            if (!time) continue;
            add("Date", date_text(*time));
            if (which == id::delivery_time) add("X-Mailcarve-Date", "the time of delivery; none of sending is stored");
            return;
        }
    }

    const Item& item_;
    const AddressBook& own_;
    const AddressBook& store_;
    std::uint32_t code_page_;
    std::string fields_;
    std::set<std::string> kept_;  ///< names, in lower case
};

}  // namespace

std::string header_fields(const Item& item, const AddressBook& own, const AddressBook& store) {
    return FieldWriter(item, own, store).write();
}

std::string transport_headers_of(const Item& item) {
    return std::string(trimmed(text_of(item.properties, id::transport_headers, code_page_of(item))));
}

std::optional<DateTime> time_of(const PropertyBag& bag, PropertyId id) {
    // Outlook writes the year 4501 for "none".
    constexpr std::int64_t year_1900 = -2'208'988'800, year_4500 = 79'839'129'600;
    const std::optional<std::uint64_t> ticks = number_of(bag, id);
    if (!ticks) return std::nullopt;
    const std::int64_t clock = static_cast<std::int64_t>(*ticks / ticks_per_second) - seconds_before_1970;
    if (clock < year_1900 || clock >= year_4500) return std::nullopt;
    return DateTime{clock, bag.at(id).type == local_time_type ? std::nullopt : std::optional(0)};
}

std::string one_line(std::string_view text) {
    std::string line(text);
    std::ranges::replace_if(
        line, [](char c) { return static_cast<std::uint8_t>(c) < ' ' || c == '\x7F'; }, ' ');
    return std::string(trimmed(line));
}

bool fits_plainly(std::string_view line) {
    constexpr std::size_t longest = 900;
    return line.size() <= longest && is_ascii(line) && line.find("=?") == std::string_view::npos;
}

std::string field(std::string_view name, std::string_view value) {
    std::string lines = std::string(name) + ':';
    for (std::size_t at = 0; at < value.size();) {
        const Line line = line_at(value, at);
        if (!trimmed(line.text).empty())
            lines.append(at == 0 ? "" : "\r\n").append(is_blank(line.text.front()) ? "" : " ").append(line.text);
        at = line.next;
    }
    return lines + "\r\n";
}

}  // namespace mailcarve::mapi
