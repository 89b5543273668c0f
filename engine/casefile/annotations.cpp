#include "engine/casefile/annotations.hpp"

#include <glib.h>

#include <chrono>
#include <memory>

#include "engine/base/text.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {

std::optional<std::string> tag_name(std::string_view given) {
    constexpr std::size_t longest = 64;
    std::size_t count = 0;
    for (std::string_view rest = given; !rest.empty(); ++count) {
        const auto [code, length] = first_character(rest);
        const char c = rest.front();
        const bool is_sign = count > 0 && std::string_view("._-/:").find(c) != std::string_view::npos;
        const bool fits =
            code < 0x80 ? is_letter(c) || is_digit(c) || is_sign : !is_control(code) && g_unichar_isspace(code) == 0;
        if (length == 0 || !fits || count == longest) return std::nullopt;
        rest.remove_prefix(length);
    }
    if (count == 0) return std::nullopt;
    using Text = std::unique_ptr<char, void (*)(void*)>;
    const Text lower(g_utf8_strdown(given.data(), std::ssize(given)), g_free);
    return Text(g_utf8_normalize(lower.get(), -1, G_NORMALIZE_NFC), g_free).get();
}

std::optional<std::string> select_uid(const sql::Database& database, std::int64_t finding_id) {
    std::optional<std::string> uid;
    database.query("SELECT uid FROM finding_details WHERE finding_id = ?", {finding_id}).next(uid);
    return uid;
}

std::set<std::string> select_uids(const sql::Database& database) {
    std::set<std::string> uids;
    sql::Rows rows = database.query("SELECT uid FROM finding_details");
    for (std::string uid; rows.next(uid);) uids.insert(uid);
    return uids;
}

std::vector<std::string> select_tags(const sql::Database& database, const std::string& uid) {
    std::vector<std::string> tags;
    sql::Rows rows = database.query("SELECT tag FROM present_tags WHERE finding_uid = ? ORDER BY tag", {uid});
    for (std::string tag; rows.next(tag);) tags.push_back(tag);
    return tags;
}

std::vector<Note> select_notes(const sql::Database& database, const std::string& uid) {
    std::vector<Note> notes;
    sql::Rows rows = database.query(
        "SELECT text, author, made FROM annotations WHERE finding_uid = ? AND action = 'note' ORDER BY moment, uid",
        {uid});
    for (Note note; rows.next(note.text, note.author, note.made);) notes.push_back(note);
    return notes;
}

bool Annotator::set_tag(const std::string& uid, const std::string& name, bool wanted) {
    const auto present = database_.integer("SELECT 1 FROM present_tags WHERE finding_uid = ? AND tag = ?", {uid, name});
    if (present.has_value() == wanted) return false;
    append(uid, wanted ? "tag" : "untag", name);
    return true;
}

void Annotator::add_note(const std::string& uid, const std::string& text) { append(uid, "note", text); }

void Annotator::append(const std::string& uid, std::string_view action, const std::string& text) {
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    const DateTime made{std::chrono::floor<std::chrono::seconds>(now).count(), 0};
    // It outranks what the case holds of the finding, even if that came from a clock that is ahead.
    database_.run(
        "INSERT INTO annotations (uid, finding_uid, moment, action, text, author, made) "
        "SELECT lower(hex(randomblob(16))), ?1, max(?2, coalesce(max(moment) + 1, 0)), ?3, ?4, ?5, ?6 "
        "FROM annotations WHERE finding_uid = ?1",
        {uid, std::chrono::floor<std::chrono::microseconds>(now).count(), action, text, author_, to_iso(made)});
}

std::uint64_t copy_annotations(const sql::Database& source, sql::Database& target) {
    std::uint64_t count = 0;
    std::string uid, finding, action, text, author, made;
    sql::Rows rows =
        source.query("SELECT uid, finding_uid, moment, action, text, author, made FROM annotations ORDER BY id");
    for (std::int64_t moment = 0; rows.next(uid, finding, moment, action, text, author, made);) {
        if (target.integer("SELECT 1 FROM annotations WHERE uid = ?", {uid})) continue;
        target.run("INSERT INTO annotations VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
                   {uid, finding, moment, action, text, author, made});
        ++count;
    }
    return count;
}

}  // namespace mailcarve
