#pragma once

#include <set>

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"

// What examiners say of findings: tags and notes. They are only ever appended, and hang on a finding's uid.
namespace mailcarve {

constexpr std::string_view tag_name_rule = "up to 64 letters and digits, with . _ - / or : anywhere but first";

/// The name as it is stored, in lower case; none if it breaks the rule.
std::optional<std::string> tag_name(std::string_view given);

/// None if there is no such finding.
std::optional<std::string> select_uid(const sql::Database& database, std::int64_t finding_id);
std::set<std::string> select_uids(const sql::Database& database);
/// Those that it has now, sorted.
std::vector<std::string> select_tags(const sql::Database& database, const std::string& uid);
/// Oldest first.
std::vector<Note> select_notes(const sql::Database& database, const std::string& uid);

/// Appends in one person's name, with the time of day, inside the caller's transaction.
class Annotator {
public:
    Annotator(sql::Database& database, std::string author) : database_(database), author_(std::move(author)) {}

    /// Takes a name from tag_name(). Says whether that changed anything; if not, nothing is appended.
    bool set_tag(const std::string& uid, const std::string& name, bool wanted);
    void add_note(const std::string& uid, const std::string& text);

private:
    void append(const std::string& uid, std::string_view action, const std::string& text);

    sql::Database& database_;
    std::string author_;
};

/// Appends those that the target lacks, and says how many.
std::uint64_t copy_annotations(const sql::Database& source, sql::Database& target);

}  // namespace mailcarve
