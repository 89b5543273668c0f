#include "engine/mail/headers/date.hpp"

#include <array>
#include <cstdlib>

#include "engine/base/text.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/headers/zone_names.hpp"

namespace mailcarve {
namespace {

constexpr std::int64_t day_seconds = 86400;
// Two digits stand for 1950 and on in RFC 5322, and for 1970 and on after the time of day, as in a From_ line.
constexpr int first_year_of_headers = 50, first_year_of_separators = 70;
constexpr std::array<std::string_view, 12> months = {"january",   "february", "march",    "april",
                                                     "may",       "june",     "july",     "august",
                                                     "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> weekdays = {"monday", "tuesday",  "wednesday", "thursday",
                                                      "friday", "saturday", "sunday"};

/// Counts from 1; 0 if `word` is neither one of `names` nor three or more of its first letters.
template <std::size_t count>
int position_in(const std::array<std::string_view, count>& names, std::string_view word) {
    if (word.size() < 3) return 0;
    for (std::size_t i = 0; i < count; ++i) {
        if (starts_with_ignoring_case(names[i], word)) return static_cast<int>(i) + 1;
    }
    return 0;
}

constexpr int days_in_month(int year, int month) {
    if (month == 2) return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 29 : 28;
    return month == 4 || month == 6 || month == 9 || month == 11 ? 30 : 31;
}

constexpr std::int64_t days_to_year(std::int64_t year) {
    constexpr std::int64_t days_to_1970 = 719162;
    const std::int64_t past = year - 1;
    return past * 365 + past / 4 - past / 100 + past / 400 - days_to_1970;
}

/// Reads the parts of a date from left to right. Each step says whether it found its part.
class DateReader {
public:
    explicit DateReader(std::string_view text) : rest_(text) {}

    bool mail_date() {
        skip_spaces();
        std::string_view name = word();
        // "Mar," is Tuesday in several languages, so a comma outranks a month's name.
        if (position_in(weekdays, name) != 0 || (!name.empty() && peek() == ',')) {
            skip_separators();
            name = word();
        }
        if (!name.empty()) return month_first(name);
        DateReader iso = *this;
        if (!iso.iso_date()) return day_first();
        *this = iso;
        return true;
    }

    bool iso_date() {
        if (!(number(year_, 4, 4) && take('-') && number(month_, 2, 2) && take('-') && number(day_, 2, 2)))
            return false;
        if (!(take('T') || take(' ')) || !time()) return false;
        zone();
        return true;
    }

    bool at_end() const { return rest_.empty(); }

    std::optional<DateTime> result() const {
        const auto clock = clock_seconds(year_, month_, day_, hour_, minute_, second_);
        if (!clock) return std::nullopt;
        return DateTime{*clock, zone_};
    }

private:
    /// "4 Mar 1997 09:05:07 -0800", "04-Mar-97 09:05 PST"
    bool day_first() {
        if (!number(day_, 1, 2)) return false;
        skip_separators();
        month_ = position_in(months, word());
        return month_ != 0 && year_and_time();
    }

    /// "Mar  4 09:05:07 PST 1997", "March 4, 1997 9:05 AM"
    bool month_first(std::string_view name) {
        month_ = position_in(months, name);
        skip_separators();
        return month_ != 0 && number(day_, 1, 2) && year_and_time();
    }

    bool year_and_time() {
        skip_separators();
        DateReader time_first = *this;
        if (time_first.time()) {
            *this = time_first;
            zone();
            skip_spaces();
            if (!year(first_year_of_separators)) return false;
        } else {
            if (!year(first_year_of_headers)) return false;
            skip_separators();
            if (starts_with_ignoring_case(rest_, "at ")) rest_.remove_prefix(3);
            if (!time()) return false;
        }
        zone();
        return true;
    }

    bool year(int first_of_two_digits) {
        const std::size_t before = rest_.size();
        if (!number(year_, 2, 5) || peek() == ':') return false;
        // Programs that printed "years since 1900" wrote 2000 as 100, or as 19100.
        if (before - rest_.size() == 2) {
            year_ += year_ >= first_of_two_digits ? 1900 : 2000;
        } else if (year_ < 200) {
            year_ += 1900;
        } else if (year_ / 100 == 191) {
            year_ += 2000 - 19100;
        }
        return year_ >= 1000;
    }

    bool time() {
        if (!(number(hour_, 1, 2) && take(':') && number(minute_, 1, 2))) return false;
        if (take(':') && !number(second_, 1, 2)) return false;
        if (take('.')) take_while(is_digit);
        DateReader ahead = *this;
        ahead.skip_spaces();
        const std::string_view half = ahead.word();
        const bool afternoon = equal_ignoring_case(half, "pm");
        if (afternoon || equal_ignoring_case(half, "am")) {
            rest_ = ahead.rest_;
            if (hour_ <= 12) hour_ = hour_ % 12 + (afternoon ? 12 : 0);
        }
        return true;
    }

    /// Passes over "-0800", "PST", "MET DST", "GMT+1", "(PST)" or a name and a number. A number outranks a name, and
    /// a name that is not known leaves the zone unknown.
    void zone() {
        skip_spaces();
        if (!numeric_zone(Hours::need_minutes)) {
            if (!named_zone() || numeric_zone(Hours::may_stand_alone)) return;
            skip_spaces();
            numeric_zone(Hours::need_minutes);
        } else if (rest_.starts_with(" (")) {
            rest_.remove_prefix(1);
            named_zone();
        }
    }

    bool named_zone() {
        constexpr std::size_t longest_name = 7;
        const bool enclosed = take('(') || take('"');
        const std::string_view name = word();
        if (name.empty() || name.size() > longest_name) return false;
        std::optional<int> offset = zone_offset(name);
        if (starts_with_ignoring_case(rest_, " DST")) {
            rest_.remove_prefix(4);
            if (offset) *offset += 60;
        }
        // "EST5EDT" names a rule, and does not say which half of it was in force.
        if (is_digit(peek())) {
            take_while([](char c) { return !is_space(c); });
            return true;
        }
        if (enclosed && !take(')') && !take('"')) return false;
        if (!zone_) zone_ = offset;
        return true;
    }

    /// Free text may follow a date, so "+1" is a zone only in "GMT+1".
    enum class Hours : std::uint8_t { need_minutes, may_stand_alone };

    bool numeric_zone(Hours form) {
        if (rest_.size() < 2 || !is_digit(rest_[1])) return false;
        const bool west = take('-');
        if (!west && !take('+')) return false;
        const std::size_t before = rest_.size();
        int hours = 0;
        int minutes = 0;
        bool valid = number(hours, 1, 4);
        if (before - rest_.size() > 2) {
            minutes = hours % 100;
            hours /= 100;
        } else if (take(':')) {
            valid = valid && number(minutes, 2, 2);
        } else if (form == Hours::need_minutes) {
            return true;
        }
        zone_.reset();
        if (valid && hours < 24 && minutes < 60) zone_ = (hours * 60 + minutes) * (west ? -1 : 1);
        return true;
    }

    bool number(int& value, std::size_t fewest, std::size_t most) {
        const std::string_view digits = take_while(is_digit);
        if (digits.size() < fewest || digits.size() > most) return false;
        value = 0;
        for (const char digit : digits) value = value * 10 + (digit - '0');
        return true;
    }

    template <typename Test>
    std::string_view take_while(Test test) {
        constexpr std::size_t longest_part = 64;
        std::size_t length = 0;
        while (length < std::min(rest_.size(), longest_part) && test(rest_[length])) ++length;
        const std::string_view taken = rest_.substr(0, length);
        rest_.remove_prefix(length);
        return taken;
    }

    bool take(char c) {
        if (peek() != c) return false;
        rest_.remove_prefix(1);
        return true;
    }

    char peek() const { return rest_.empty() ? '\0' : rest_.front(); }
    std::string_view word() { return take_while(is_letter); }
    void skip_spaces() { take_while(is_space); }
    void skip_separators() {
        take_while([](char c) { return is_space(c) || c == ',' || c == '-' || c == '.'; });
    }

    std::string_view rest_;
    int year_ = 0, month_ = 0, day_ = 0, hour_ = 0, minute_ = 0, second_ = 0;
    std::optional<int> zone_;
};

/// RFC 5322's obsolete syntax allows a comment between any two parts, and white space around a colon.
std::string without_comments(std::string_view text) {
    std::string plain;
    for (std::size_t at = 0; at < text.size();) {
        const std::size_t comment = comment_length(text.substr(at));
        if (comment == 0 && text[at] == '(') break;
        if (comment == 0 && !is_space(text[at])) {
            if (text[at] == ':' && plain.ends_with(' ')) plain.pop_back();
            plain += text[at];
        } else if (!plain.ends_with(' ') && !plain.ends_with(':')) {
            plain += ' ';
        }
        at += std::max<std::size_t>(comment, 1);
    }
    return plain;
}

std::optional<DateTime> read_date(std::string_view text) {
    DateReader reader(text);
    return reader.mail_date() ? reader.result() : std::nullopt;
}

}  // namespace

std::optional<std::int64_t> clock_seconds(int year, int month, int day, int hour, int minute, int second) {
    if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > days_in_month(year, month)) {
        return std::nullopt;
    }
    if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 60) return std::nullopt;
    std::int64_t days = days_to_year(year) + day - 1;
    for (int earlier = 1; earlier < month; ++earlier) days += days_in_month(year, earlier);
    return days * day_seconds + hour * 3600 + minute * 60 + second;
}

std::string to_iso(const DateTime& time) {
    const std::int64_t clock =
        std::clamp(time.clock, days_to_year(1) * day_seconds, days_to_year(10000) * day_seconds - 1);
    const auto seconds = static_cast<int>((clock % day_seconds + day_seconds) % day_seconds);
    std::int64_t days = (clock - seconds) / day_seconds;
    auto year = static_cast<int>(1970 + days * 400 / 146097) + 1;
    while (days_to_year(year) > days) --year;
    days -= days_to_year(year);
    int month = 1;
    for (; days >= days_in_month(year, month); ++month) days -= days_in_month(year, month);

    std::string iso = "0000-00-00T00:00:00+00:00";
    const auto put = [&iso](std::size_t at, int value) {
        iso[at] = static_cast<char>('0' + value / 10 % 10);
        iso[at + 1] = static_cast<char>('0' + value % 10);
    };
    put(0, year / 100);
    put(2, year);
    put(5, month);
    put(8, static_cast<int>(days) + 1);
    put(11, seconds / 3600);
    put(14, seconds / 60 % 60);
    put(17, seconds % 60);
    if (time.zone) {
        if (*time.zone < 0) iso[19] = '-';
        put(20, std::abs(*time.zone) / 60);
        put(23, std::abs(*time.zone) % 60);
    } else {
        iso.resize(19);
    }
    return iso;
}

std::optional<DateTime> from_iso(std::string_view text) {
    DateReader reader(text);
    return reader.iso_date() && reader.at_end() ? reader.result() : std::nullopt;
}

std::optional<DateTime> parse_date(std::string_view text) {
    constexpr std::size_t longest_date = 1000;
    const std::optional<DateTime> as_written = read_date(text);
    text = text.substr(0, longest_date);
    const auto holds = [text](std::string_view part) { return text.find(part) != std::string_view::npos; };
    if (!holds("(") && !holds(" :") && !holds(": ")) return as_written;
    const std::optional<DateTime> plain = read_date(without_comments(text));
    // "(PST)" is the zone where nothing else gives one.
    const bool comment_tells = plain && !plain->zone && as_written && as_written->clock == plain->clock;
    return plain && !comment_tells ? plain : as_written;
}

}  // namespace mailcarve
