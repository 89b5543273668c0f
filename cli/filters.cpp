#include "cli/filters.hpp"

#include <fmt/format.h>

#include <charconv>

#include "carvers/all.hpp"
#include "cli/console.hpp"
#include "cli/help.hpp"
#include "engine/base/text.hpp"
#include "engine/casefile/annotations.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/review/selection.hpp"

namespace mailcarve::cli {
namespace {

[[noreturn]] void refuse(std::string_view option, std::string_view wanted, std::string_view given) {
    throw UsageError("--" + std::string(option) + " takes " + std::string(wanted) + ", not '" + std::string(given) +
                     "'");
}

/// Splits at commas, but for those after a backslash, and with `names` those of "Lee, Ann".
std::vector<std::string> read_list(const Arguments& arguments, std::string_view option, bool names = false) {
    if (!arguments.has(option)) return {};
    const std::string text = fmt::format("{}", fmt::join(arguments.texts(option), ","));
    std::vector<std::string> items(1);
    for (std::size_t at = 0; at < text.size(); ++at) {
        const bool escaped = text.compare(at, 2, "\\,") == 0;
        const bool in_name = names && text.compare(at, 2, ", ") == 0 && items.back().find('@') == std::string::npos;
        if (text[at] == ',' && !in_name) {
            items.emplace_back();
        } else {
            items.back() += text[escaped ? ++at : at];
        }
    }
    for (std::string& item : items) item = std::string(trimmed(item));
    if (std::ranges::any_of(items, &std::string::empty)) refuse(option, "a list with no empty entry", text);
    return items;
}

/// The positions in `known` of the words given.
template <typename Position>
std::vector<Position> read_words(const Arguments& arguments, std::string_view option,
                                 const std::vector<std::string_view>& known) {
    std::vector<Position> positions;
    for (const std::string& word : read_list(arguments, option)) {
        const auto found = std::ranges::find(known, lowered(word));
        if (found == known.end()) refuse(option, alternatives(known), word);
        positions.push_back(static_cast<Position>(found - known.begin()));
    }
    return positions;
}

template <typename Enum>
std::vector<std::string_view> names_up_to(Enum last) {
    std::vector<std::string_view> names;
    for (int value = 0; value <= static_cast<int>(last); ++value) names.push_back(name_of(static_cast<Enum>(value)));
    return names;
}

template <typename Enum>
std::vector<Enum> read_enums(const Arguments& arguments, std::string_view option, Enum last) {
    return read_words<Enum>(arguments, option, names_up_to(last));
}

std::vector<std::string> read_formats(const Arguments& arguments) {
    const std::vector<std::string_view> known = format_names();
    std::vector<std::string> formats;
    for (const auto at : read_words<std::size_t>(arguments, "mail-format", known)) formats.emplace_back(known[at]);
    return formats;
}

constexpr std::string_view no_status = "unknown";

std::vector<std::string_view> status_names() {
    std::vector<std::string_view> names = names_up_to(MailStatus::free_space);
    names.push_back(no_status);
    return names;
}

std::vector<std::optional<MailStatus>> read_statuses(const Arguments& arguments) {
    const std::vector<std::string_view> known = status_names();
    std::vector<std::optional<MailStatus>> statuses;
    for (const auto at : read_words<std::size_t>(arguments, "status", known))
        statuses.push_back(parse_status(known[at]));
    return statuses;
}

std::vector<std::string> read_tags(const Arguments& arguments, std::string_view option) {
    std::vector<std::string> tags = read_list(arguments, option);
    for (std::string& tag : tags) tag = read_tag_name(tag);
    return tags;
}

/// A name would match nothing, and so look like an answer.
std::vector<std::string> read_addresses(const Arguments& arguments, std::string_view option) {
    std::vector<std::string> addresses = read_list(arguments, option);
    for (const std::string& address : addresses) {
        if (address.find('@') == std::string::npos || address.find('<', 1) != std::string::npos)
            refuse(option, "whole addresses, such as ann@example.org, or a domain, such as @example.org", address);
    }
    return addresses;
}

std::vector<std::int64_t> read_ids(const Arguments& arguments) {
    std::vector<std::int64_t> ids;
    for (const std::string& word : read_list(arguments, "id")) {
        const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), ids.emplace_back());
        if (error != std::errc() || end != word.data() + word.size() || ids.back() < 1) {
            refuse("id", "whole numbers from 1 up", word);
        }
    }
    return ids;
}

/// A year, month, day or minute stands for its first second, or as an upper bound for its last.
std::optional<DateTime> read_bound(const Arguments& arguments, std::string_view option, bool upper) {
    if (!arguments.has(option)) return std::nullopt;
    constexpr std::string_view lowest = "0000-01-01T00:00:00";
    constexpr std::string_view highest = "0000-12-31T23:59:59";
    constexpr std::size_t month_end = 7, day_end = 10, minute_end = 16;
    const std::string given = arguments.text(option);
    std::string text(trimmed(given));
    if (text.size() > day_end && (text[day_end] == ' ' || text[day_end] == 't')) text[day_end] = 'T';
    const std::size_t size = std::min(text.find_first_of("Zz+- ", day_end), text.size());
    std::string zone(trimmed(std::string_view(text).substr(size)));
    if (zone == "Z" || zone == "z") zone = "+00:00";
    if (std::ranges::count(std::initializer_list<std::size_t>{4, month_end, day_end, minute_end, lowest.size()},
                           size)) {
        text = text.substr(0, size).append((upper ? highest : lowest).substr(size)) + zone;
        // The last day of a month is the first of these that exists.
        for (const char* day : {"30", "29", "28"}) {
            if (upper && size == month_end && !from_iso(text)) text.replace(month_end + 1, 2, day);
        }
        if (const auto bound = from_iso(text)) return bound;
    }
    refuse(option, "a date such as 1997-03-04 or 1997-03-04T09:05:07-08:00", given);
}

template <typename Item, typename Name>
std::string listed(std::string_view option, const std::vector<Item>& items, const Name& name) {
    std::string list;
    for (const Item& item : items) {
        if (!list.empty()) list += ',';
        for (const char& c : std::string(name(item))) list += c == ',' ? "\\," : std::string_view(&c, 1);
    }
    return items.empty() ? "" : " --" + std::string(option) + " " + shell_quoted(list);
}

}  // namespace

Option timezone_option() {
    return {
        .name = "timezone", .value = "ZONE", .help = "read dates and show times in this zone: Europe/Berlin, -08:00"};
}

std::optional<TimeZone> read_time_zone(const Arguments& arguments) {
    const std::optional<std::string> name = arguments.optional_text("timezone");
    if (!name) return std::nullopt;
    std::optional<TimeZone> zone = TimeZone::named(trimmed(*name));
    if (!zone) refuse("timezone", "UTC, an offset such as -08:00, or a name from tzdata such as Europe/Berlin", *name);
    return zone;
}

std::vector<Option> filter_options() {
    return {
        {.name = "search", .value = "QUERY", .help = "words, \"a phrase\", prefix*, OR, NOT, w/5, from:ann"},
        {.name = "since", .value = "DATE", .help = "from this date or time on, such as 1997-03-04"},
        {.name = "until", .value = "DATE", .help = "up to and including this one"},
        timezone_option(),
        {.name = "from", .value = "LIST", .help = "parts of the sender's name or address, separated by commas"},
        {.name = "to", .value = "LIST", .help = "the same, of anyone in To, Cc or Bcc"},
        {.name = "from-address", .value = "LIST", .help = "exactly these senders: ann@example.org, @example.org"},
        {.name = "to-address", .value = "LIST", .help = "exactly these recipients"},
        {.name = "address", .value = "LIST", .help = "exactly these, as sender or recipient"},
        {.name = "status", .value = "LIST", .help = "what had become of it", .entries = status_names()},
        {.name = "tag", .value = "LIST", .help = "with any of these tags"},
        {.name = "without-tag", .value = "LIST", .help = "with none of these", .repeats = true},
        {.name = "mail-format", .value = "LIST", .help = "mailbox formats", .entries = format_names()},
        {.name = "folder", .value = "LIST", .help = "mail folders, with their subfolders"},
        {.name = "label", .value = "LIST", .help = "Gmail labels, with those nested in them"},
        {.name = "integrity", .value = "LIST", .help = "how sound", .entries = names_up_to(Integrity::index_only)},
        {.name = "allocation",
         .value = "LIST",
         .help = "where on the disk",
         .entries = names_up_to(Allocation::unknown)},
        {.name = "deleted", .help = "only what was deleted or moved in the mail program"},
        {.name = "not-deleted", .help = "only the rest"},
        {.name = "id", .value = "LIST", .help = "these findings", .repeats = true},
        {.name = "unique", .help = "only the best copy of each message"},
    };
}

std::vector<Option> with_filter_options(std::vector<Option> own) {
    for (Option& option : filter_options()) own.push_back(std::move(option));
    return own;
}

Option listing_format_option() {
    return {.name = "format",
            .value = "FORMAT",
            .help = "how to print them",
            .choices = {"table", "jsonl", "csv"},
            .default_value = "table"};
}

std::string read_tag_name(std::string_view given) {
    if (std::optional<std::string> name = tag_name(given)) return *name;
    throw UsageError("'" + std::string(given) + "' is no tag: a name is " + std::string(tag_name_rule));
}

Filter read_filter(const Arguments& arguments) {
    const std::optional<TimeZone> zone = read_time_zone(arguments);
    Filter filter{.search = arguments.optional_text("search"),
                  .since = read_bound(arguments, "since", false),
                  .until = read_bound(arguments, "until", true),
                  .senders = read_list(arguments, "from", true),
                  .formats = read_formats(arguments),
                  .folders = read_list(arguments, "folder"),
                  .labels = read_list(arguments, "label"),
                  .integrities = read_enums(arguments, "integrity", Integrity::index_only),
                  .allocations = read_enums(arguments, "allocation", Allocation::unknown),
                  .ids = read_ids(arguments),
                  .unique = arguments.has("unique"),
                  .recipients = read_list(arguments, "to", true),
                  .sender_addresses = read_addresses(arguments, "from-address"),
                  .recipient_addresses = read_addresses(arguments, "to-address"),
                  .addresses = read_addresses(arguments, "address"),
                  .statuses = read_statuses(arguments),
                  .tags = read_tags(arguments, "tag"),
                  .without_tags = read_tags(arguments, "without-tag"),
                  .zone = zone};
    if (zone && filter.since && !filter.since->zone) filter.since = zone->first_showing(filter.since->clock);
    if (zone && filter.until && !filter.until->zone) filter.until = zone->last_showing(filter.until->clock);
    if (arguments.has("deleted") && arguments.has("not-deleted")) {
        throw UsageError("--deleted and --not-deleted exclude each other");
    }
    if (arguments.has("deleted") || arguments.has("not-deleted")) filter.deleted = arguments.has("deleted");
    if (filter.since && filter.until && filter.since->utc() > filter.until->utc()) {
        throw UsageError("--since is later than --until");
    }
    return filter;
}

void warn_about(const Filter& filter, const CaseReader& reader) {
    for (const std::string& note : notes_on(reader.database(), filter)) warn(note);
}

std::string describe(const Filter& filter) {
    const auto word = [](auto value) { return name_of(value); };
    std::string text = filter.search ? " --search " + shell_quoted(*filter.search) : "";
    if (filter.since) text += " --since " + to_iso(*filter.since);
    if (filter.until) text += " --until " + to_iso(*filter.until);
    text += listed("from", filter.senders, std::identity());
    text += listed("to", filter.recipients, std::identity());
    text += listed("from-address", filter.sender_addresses, std::identity());
    text += listed("to-address", filter.recipient_addresses, std::identity());
    text += listed("address", filter.addresses, std::identity());
    text += listed("status", filter.statuses, [](auto status) { return status ? name_of(*status) : no_status; });
    text += listed("tag", filter.tags, std::identity());
    text += listed("without-tag", filter.without_tags, std::identity());
    text += listed("mail-format", filter.formats, std::identity());
    text += listed("folder", filter.folders, std::identity());
    text += listed("label", filter.labels, std::identity());
    text += listed("integrity", filter.integrities, word);
    text += listed("allocation", filter.allocations, word);
    if (filter.deleted) text += *filter.deleted ? " --deleted" : " --not-deleted";
    text += listed("id", filter.ids, [](std::int64_t id) { return std::to_string(id); });
    if (filter.unique) text += " --unique";
    return text.erase(0, 1);
}

}  // namespace mailcarve::cli
