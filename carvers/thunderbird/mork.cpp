#include "carvers/thunderbird/mork.hpp"

#include <set>
#include <unordered_map>

#include "carvers/thunderbird/mork_scanner.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve::thunderbird {
namespace {

constexpr std::size_t none = std::string_view::npos;
constexpr std::string_view message_scope = "ns:msg:db:row:scope:msgs:all";
constexpr std::string_view folder_scope = "ns:msg:db:row:scope:dbfolderinfo:all";
constexpr std::uint64_t first_token = 0x80;
constexpr std::size_t fixed_columns = 8;
constexpr std::uint64_t message_table = 1;
/// A row of a few bytes takes hundreds in memory. One that describes a message is never shorter than this.
constexpr std::size_t shortest_message_row = 32;
constexpr std::size_t most_faults = 100;

/// In the order of Column.
constexpr std::array<std::string_view, static_cast<std::size_t>(Column::count)> column_names = {
    "subject",    "sender",     "message-id",    "references",  "recipients", "date",       "size",
    "flags",      "ccList",     "priority",      "keywords",    "preview",    "msgCharSet", "msgOffset",
    "storeToken", "folderSize", "expungedBytes", "mailboxName", "folderName"};

struct Id {
    std::uint64_t number = 0;
    std::string_view scope;
};

struct Cell {
    std::string_view column;
    std::string_view value;
};

/// Each function that reads says whether the text was well-formed.
class Reader {
public:
    Reader(std::string_view text, MorkText kind) : text_(text), kind_(kind), scanner_(text) {
        if (kind != MorkText::fragment) return;
        tokens_[first_token] = message_scope;
        for (std::size_t i = 0; i < fixed_columns; ++i) tokens_[first_token + 1 + i] = column_names[i];
    }

    Mork read() {
        while (scanner_.peek(), scanner_.at() < text_.size()) {
            const std::size_t start = scanner_.at();
            if (scanner_.peek() == '@' ? transaction() : item()) {
                result_.end = scanner_.at();
                continue;
            }
            result_.is_cut |= scanner_.at() + transaction_opening.size() >= text_.size();
            if (kind_ != MorkText::file) {
                // A long item that fails is not read again from each signature in it.
                result_.end = std::max(result_.end, scanner_.at() - std::min(scanner_.at(), Hit::reach));
                break;
            }
            note("summary-malformed", scanner_.at(), "Mork text", "other bytes");
            scanner_.move_to(next_footing(std::max(scanner_.at(), start + 1)));
        }
        for (const auto& [key, row] : rows_) keep(row);
        std::ranges::sort(result_.messages, {}, &MorkRow::at);
        return std::move(result_);
    }

private:
    void note(const char* code, std::size_t at, const char* expected, const char* found) {
        if (result_.faults.size() < most_faults)
            result_.faults.push_back({code, at, expected, found, "the records that are whole"});
    }

    /// A writer starts each dictionary, table and transaction at the margin, and each row of a table after two spaces.
    std::size_t next_footing(std::size_t at) const {
        for (; (at = text_.find_first_of("<{@[", at)) != none; ++at) {
            const bool is_row = text_[at] == '[' && at > 2 && text_.substr(at - 2, 2) == "  ";
            if (is_line_break(text_[at - (is_row ? 3 : 1)])) break;
        }
        return at;
    }

    void keep(const MorkRow& row) {
        if (!row[Column::message_id].empty() || !row[Column::date].empty()) result_.messages.push_back(row);
    }

    bool item() {
        const char opening = scanner_.peek();
        if (opening == '<') return dictionary();
        if (opening == '{') return table();
        return opening == '[' && row(broken_table_, false).has_value();
    }

    /// Thunderbird passes over a transaction that was given up or never closed.
    bool transaction() {
        const std::size_t start = scanner_.at();
        const std::optional<std::uint64_t> number = scanner_.take(transaction_opening) ? scanner_.hex() : std::nullopt;
        if (!number || !scanner_.take("{@")) return false;
        if (kind_ != MorkText::file && *number <= last_transaction_) return false;
        last_transaction_ = *number;
        // A value escapes each of its dollar signs.
        const std::size_t body = scanner_.at(), close = std::min(find_text(text_, "@$$", body), text_.size());
        scanner_.move_to(close);
        if (!scanner_.take("@$$}")) {
            if (kind_ == MorkText::file) note("transaction-unfinished", start, "the transaction's end", "none");
            return kind_ == MorkText::file;
        }
        if (scanner_.take('~')) {
            scanner_.move_to(find_line_break(text_, scanner_.at()));
            return true;
        }
        if (scanner_.hex() != number || !scanner_.take("}@")) return false;
        const std::size_t end = scanner_.at();
        scanner_.move_to(body);
        while (scanner_.peek(), scanner_.at() < close) {
            if (!item()) return false;
        }
        scanner_.move_to(std::max(end, scanner_.at()));
        return true;
    }

    bool dictionary() {
        scanner_.take('<');
        bool names_columns = false;
        while (!scanner_.take('>')) {
            if (scanner_.take('<')) {
                while (!scanner_.take('>')) {
                    const std::optional<Cell> setting = cell();
                    if (!setting) return false;
                    names_columns |=
                        (setting->column == "a" || setting->column == "atomScope") && setting->value == "c";
                }
                continue;
            }
            const std::optional<std::uint64_t> number = scanner_.take('(') ? scanner_.hex() : std::nullopt;
            const std::optional<std::string_view> value =
                number && scanner_.take('=') ? scanner_.value() : std::nullopt;
            if (!number || !value) return false;
            const auto [entry, is_new] = (names_columns ? tokens_ : atoms_).try_emplace(*number, *value);
            // A file gives each number one meaning.
            if (!is_new && kind_ != MorkText::file && unescaped(entry->second, 64) != unescaped(*value, 64))
                return false;
            entry->second = *value;
            result_.is_summary |= names_columns && *value == message_scope;
        }
        return true;
    }

    /// A name, or the number of one. Empty if that number was not defined.
    std::optional<std::string_view> token() {
        if (!scanner_.take('^')) {
            const std::string_view name = scanner_.name();
            return name.empty() ? std::nullopt : std::optional(name);
        }
        const std::optional<std::uint64_t> number = scanner_.hex();
        if (!number) return std::nullopt;
        const auto found = tokens_.find(*number);
        return found == tokens_.end() ? std::string_view() : found->second;
    }

    std::optional<Id> id(std::string_view usual_scope) {
        const std::optional<std::uint64_t> number = scanner_.hex();
        const std::optional<std::string_view> scope = number && scanner_.take(':') ? token() : usual_scope;
        if (!number || !scope) return std::nullopt;
        return Id{*number, *scope};
    }

    std::optional<Cell> cell() {
        const std::optional<std::string_view> column = scanner_.take('(') ? token() : std::nullopt;
        if (!column) return std::nullopt;
        if (scanner_.take('=')) {
            const std::optional<std::string_view> value = scanner_.value();
            return value ? std::optional(Cell{*column, *value}) : std::nullopt;
        }
        const std::optional<Id> atom = scanner_.take('^') ? id({}) : std::nullopt;
        if (!atom || !scanner_.take(')')) return std::nullopt;
        const auto& defined = atom->scope == "c" ? tokens_ : atoms_;
        if (const auto found = defined.find(atom->number); found != defined.end()) return Cell{*column, found->second};
        if (kind_ == MorkText::carved) return std::nullopt;
        if (kind_ == MorkText::file)
            note("value-undefined", scanner_.at(), "a value that is defined", "another number");
        return Cell{*column, {}};
    }

    bool skip_settings(char closing, bool may_hold_row) {
        while (!scanner_.take(closing)) {
            const char next = scanner_.peek();
            if (next == '(' ? !cell() : !may_hold_row || !(next == '[' ? row({}, true) : id({}))) return false;
        }
        return true;
    }

    /// "[-" empties the row first. Nothing is changed unless the row is whole.
    std::optional<Id> row(std::string_view usual_scope, bool is_setting) {
        const std::size_t start = scanner_.at();
        scanner_.take('[');
        const bool empties = scanner_.take('-');
        const std::optional<Id> own = id(usual_scope);
        if (!own) return std::nullopt;
        const bool is_message = own->scope == message_scope && !is_setting, is_folder = own->scope == folder_scope;
        const auto known = is_message ? rows_.find(own->number) : rows_.end();
        MorkRow next{.key = own->number};
        if (!empties) next = is_folder ? result_.folder : known != rows_.end() ? known->second : next;
        bool names_message = false;
        while (!scanner_.take(']')) {
            if (scanner_.take('[')) {
                if (!skip_settings(']', false)) return std::nullopt;
                continue;
            }
            const bool cuts = scanner_.take('-');
            const std::optional<Cell> given = cell();
            if (!given) return std::nullopt;
            const auto column =
                static_cast<Column>(std::ranges::find(column_names, given->column) - column_names.begin());
            if (column != Column::count) next[column] = cuts ? std::string_view() : given->value;
            names_message |= column == Column::message_id;
        }
        const Run place = run_between(start, scanner_.at());
        if (names_message || next.at.length == 0) next.at = place;
        if (is_folder) result_.folder = next;
        if (is_message) replace(next, known == rows_.end() ? nullptr : &known->second, place.length);
        return own;
    }

    /// What a row said before it was emptied is all that is left of a deleted message.
    void replace(const MorkRow& next, MorkRow* earlier, std::size_t length) {
        if (earlier == nullptr) {
            if (length >= shortest_message_row) rows_.emplace(next.key, next);
            return;
        }
        const std::string_view was = (*earlier)[Column::message_id];
        if (!was.empty() && was != next[Column::message_id] && earlier->at.length >= shortest_message_row) {
            earlier->dropped = true;
            keep(*earlier);
        }
        *earlier = next;
    }

    void list(std::uint64_t key, bool is_listed) {
        if (is_listed) listed_.insert(key);
        if (!is_listed) listed_.erase(key);
        if (const auto found = rows_.find(key); found != rows_.end()) found->second.dropped = !is_listed;
    }

    bool table() {
        scanner_.take('{');
        const bool empties = scanner_.take('-');
        const std::optional<Id> own = id({});
        if (!own || (scanner_.take('{') && !skip_settings('}', true))) return false;
        const bool lists_messages = own->scope == message_scope && own->number == message_table;
        while (lists_messages && empties && !listed_.empty()) list(*listed_.begin(), false);
        broken_table_ = own->scope;
        while (!scanner_.take('}')) {
            const bool cuts = scanner_.take('-');
            const std::optional<Id> member = scanner_.peek() == '[' ? row(own->scope, false) : id(own->scope);
            if (!member || (scanner_.take('!') && !scanner_.hex())) return false;
            if (lists_messages && member->scope == message_scope) list(member->number, !cuts);
        }
        broken_table_ = {};
        return true;
    }

    std::string_view text_;
    MorkText kind_;
    MorkScanner scanner_;
    Mork result_;
    std::unordered_map<std::uint64_t, std::string_view> tokens_, atoms_;
    std::map<std::uint64_t, MorkRow> rows_;
    std::set<std::uint64_t> listed_;
    std::uint64_t last_transaction_ = 0;
    std::string_view broken_table_;  ///< the scope of its rows, some of which may follow the damage
};

}  // namespace

Mork read_mork(std::string_view text, MorkText kind) { return Reader(text, kind).read(); }

std::string unescaped(std::string_view cell, std::size_t most) {
    std::string bytes;
    // Line breaks add nothing, so the text that is read is bounded too.
    cell = cell.substr(0, 4 * most);
    for (std::size_t at = 0; at < cell.size() && bytes.size() < most; ++at) {
        if (cell[at] == '$') {
            bytes += with_hex_escapes_undone(cell.substr(at, 3), '$');
            at += 2;
            continue;
        }
        if (cell[at] == '\\' && ++at == cell.size()) break;
        // A line end is there only to fold the value.
        if (!is_line_break(cell[at])) bytes += cell[at];
    }
    return bytes;
}

}  // namespace mailcarve::thunderbird
