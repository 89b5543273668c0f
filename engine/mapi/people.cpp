#include "engine/mapi/people.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/headers/addresses.hpp"
#include "engine/mail/mime_encoding.hpp"
#include "engine/mail/text/utf8.hpp"
#include "engine/mapi/fields.hpp"

namespace mailcarve::mapi {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t longest_address = 900;

bool is_smtp_address(std::string_view text) {
    return text.find('@') != std::string_view::npos && !text.starts_with('/');
}

void take_address(Person& person, std::string_view kind, std::string_view stated) {
    std::string_view address = trimmed(stated);
    if (address.starts_with('<') && address.ends_with('>')) address = address.substr(1, address.size() - 2);
    const bool is_smtp = equal_ignoring_case(kind, "SMTP") ? !address.starts_with('/') : is_smtp_address(address);
    std::string& place = is_smtp ? person.smtp_address : person.other_address;
    if (place.empty() && address.size() <= longest_address) place = address;
}

/// Takes a string and its closing zero off the bytes.
std::string take_string(Bytes& bytes, bool is_unicode, std::uint32_t code_page) {
    const std::size_t width = is_unicode ? 2 : 1;
    std::size_t end = 0;
    while (end + width <= bytes.size() && (bytes[end] != 0 || bytes[end + width - 1] != 0)) end += width;
    const Property text{is_unicode ? type::unicode : type::string8, Buffer(bytes.begin(), bytes.begin() + end)};
    bytes = slice(bytes, end + width);
    return text_of({{0, text}}, 0, code_page);
}

/// Two kinds of entry id spell out an address (MS-OXCDATA 2.2.5).
void read_entry_id(Person& person, Bytes entry, std::uint32_t code_page) {
    constexpr auto one_off = "\x81\x2B\x1F\xA4\xBE\xA3\x10\x19\x9D\x6E\x00\xDD\x01\x0F\x54\x02"sv;
    constexpr auto exchange = "\xDC\xA7\x40\xC8\xC0\x42\x10\x1A\xB4\xB9\x08\x00\x2B\x2F\xE1\x82"sv;
    const std::string_view provider = as_text(slice(entry, 4, 16));
    if (provider == one_off) {
        const bool is_unicode = (FieldReader(entry, ByteOrder::little).u16(22) & 0x8000) != 0;
        Bytes rest = slice(entry, 24);
        std::string name = take_string(rest, is_unicode, code_page);
        const std::string kind = take_string(rest, is_unicode, code_page);
        take_address(person, kind, take_string(rest, is_unicode, code_page));
        if (person.name.empty()) person.name = std::move(name);
    } else if (provider == exchange) {
        Bytes rest = slice(entry, 28);
        take_address(person, "EX", take_string(rest, false, code_page));
    }
}

std::string quoted_string(std::string_view text) {
    std::string out = "\"";
    for (const char c : text) out.append(c == '"' || c == '\\' ? "\\" : "") += c;
    return out + '"';
}

bool has_specials(std::string_view text) { return text.find_first_of("()<>[]:;@\\,\"") != std::string_view::npos; }

std::string address_specification(const Person& person) {
    const std::string address = one_line(person.smtp_address.empty() ? person.other_address : person.smtp_address);
    const auto is_plain = [](std::string_view text) {
        return !has_specials(text) && text.find(' ') == std::string_view::npos;
    };
    const std::size_t at = address.rfind('@');
    if (at == std::string::npos || !is_plain(address.substr(at + 1)))
        return is_plain(address) ? address : quoted_string(address);
    const std::string local = address.substr(0, at);
    return (is_plain(local) ? local : quoted_string(local)) + address.substr(at);
}

}  // namespace

Person person_of(const PropertyBag& bag, const id::Person& ids, std::uint32_t code_page) {
    Person person{.name = text_of(bag, ids.name, code_page)};
    take_address(person, text_of(bag, ids.address_type), text_of(bag, ids.address, code_page));
    if (const std::string smtp = text_of(bag, ids.smtp_address, code_page); is_smtp_address(smtp))
        take_address(person, "SMTP", smtp);
    read_entry_id(person, bytes_of(bag, ids.entry_id), code_page);
    // This is in capitals, so it comes last.
    const std::string key = text_of(bag, ids.search_key);
    if (key.starts_with("SMTP:")) take_address(person, "SMTP", key.substr(key.find(':') + 1));
    return person;
}

std::vector<Person> reply_recipients(const Item& item) {
    constexpr std::size_t most = 1000;
    const Bytes list = bytes_of(item.properties, id::reply_entries);
    const FieldReader fields(list, ByteOrder::little);
    std::vector<Person> people;
    std::uint64_t at = 8;
    for (std::size_t i = 0; i < std::min<std::size_t>(fields.u32(0), most) && fields.has(at, 4); ++i) {
        const std::uint64_t length = fields.u32(at);
        read_entry_id(people.emplace_back(), slice(list, at + 4, length), code_page_of(item));
        at += 4 + (length + 3) / 4 * 4;
    }
    return people;
}

std::string address_text(const Person& person) {
    const std::string address = address_specification(person);
    std::string name = one_line(person.name);
    if (name.empty() || (name == address && is_smtp_address(address)))
        return is_smtp_address(address) || address.empty() ? address : '<' + address + '>';
    if (!fits_plainly(name)) {
        name = encoded_words(name);
    } else if (has_specials(name) || address.empty() || name.find('.') != std::string::npos) {
        name = quoted_string(name);
    }
    return address.empty() ? name : name + " <" + address + '>';
}

void AddressBook::add(std::string_view exchange_address, std::string_view smtp_address) {
    if (exchange_address.empty() || smtp_address.empty()) return;
    const auto [entry, is_new] = smtp_.try_emplace(lowered(exchange_address), smtp_address);
    if (is_new) return;
    // Of two spellings, the one in small letters.
    entry->second = equal_ignoring_case(entry->second, smtp_address)
                        ? std::max(entry->second, std::string(smtp_address))
                        : std::string();
}

std::optional<std::string> AddressBook::find(std::string_view exchange_address) const {
    const auto entry = smtp_.find(lowered(exchange_address));
    return entry == smtp_.end() || entry->second.empty() ? std::nullopt : std::optional(entry->second);
}

void AddressBook::learn(const Item& item) {
    const std::uint32_t code_page = code_page_of(item);
    const auto note = [&](const Person& person) {
        if (person.other_address.starts_with('/')) add(person.other_address, person.smtp_address);
    };
    for (const id::Person& ids :
         {id::author, id::sender, id::receiver, id::represented_receiver, id::creator, id::modifier})
        note(person_of(item.properties, ids, code_page));
    for (const PropertyBag& recipient : item.recipients) note(person_of(recipient, id::recipient, code_page));

    // Older stores have an author's SMTP address only in the headers that a gateway wrote.
    Person author = person_of(item.properties, id::author, code_page);
    if (author.smtp_address.empty() && !author.other_address.empty() && !author.name.empty()) {
        const std::string headers = transport_headers_of(item);
        const std::vector<Address> from = parse_addresses(Headers(headers).find("From").value_or(""), {"", "utf-8"});
        if (from.size() == 1 && from[0].name == author.name && is_smtp_address(from[0].address))
            author.smtp_address = from[0].address;
        note(author);
    }
    for (const ItemAttachment& attachment : item.attachments) {
        for (const Item& embedded : attachment.embedded) learn(embedded);
    }
}

}  // namespace mailcarve::mapi
