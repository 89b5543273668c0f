#include <fmt/core.h>
#include <pwd.h>
#include <unistd.h>

#include <set>

#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/filters.hpp"
#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/casefile/annotations.hpp"
#include "engine/casefile/editor.hpp"
#include "engine/images/input_file.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/review/marks.hpp"
#include "engine/review/selection.hpp"

// The commands tag and note.
namespace mailcarve::cli {
namespace {

Option examiner_option() {
    return {.name = "examiner", .value = "NAME", .help = "who says so, if not the user who is logged in"};
}

std::string author_of(const Arguments& arguments) {
    if (const auto name = arguments.optional_text("examiner")) return to_utf8(*name);
    const passwd* const user = getpwuid(getuid());  // NOLINT(concurrency-mt-unsafe): no other thread runs
    return user != nullptr ? to_utf8(user->pw_name) : "user " + std::to_string(getuid());
}

std::string require_uid(const sql::Database& database, std::int64_t id) {
    if (std::optional<std::string> uid = select_uid(database, id)) return *uid;
    throw Error(fmt::format("{}: there is no finding {}; nothing was changed", database.name(), id));
}

/// By name, whether the tag is wanted.
std::map<std::string, bool> read_changes(const Arguments& arguments) {
    std::map<std::string, bool> changes;
    for (const std::string& word : arguments.texts("CHANGE")) {
        const bool wanted = word.starts_with('+');
        if (!wanted && !word.starts_with('-'))
            throw UsageError(fmt::format("write +{0} to add a tag, or -{0} to remove it", word));
        const std::string name = read_tag_name(word.substr(1));
        if (changes.try_emplace(name, wanted).first->second != wanted)
            throw UsageError("'" + name + "' is both added and removed");
    }
    return changes;
}

void tag_selection(const Arguments& arguments, const Filter& filter) {
    const std::map<std::string, bool> changes = read_changes(arguments);
    if (changes.empty()) throw UsageError("give +NAME, -NAME or --marks");
    CaseEditor editor(arguments.text(case_argument.name));
    sql::Database& database = editor.database();
    for (const std::int64_t id : filter.ids) require_uid(database, id);
    for (const std::string& note : notes_on(database, filter)) warn(note);

    const FindingIds ids = select_ids(database, filter);
    Annotator annotator(database, author_of(arguments));
    // Identical items share their uids, and so their tags.
    std::set<std::string> changed;
    std::size_t count = 0;
    for (const std::int64_t id : ids) {
        const std::string uid = require_uid(database, id);
        for (const auto& [name, wanted] : changes) {
            if (annotator.set_tag(uid, name, wanted)) changed.insert(uid);
        }
        count += changed.count(uid);
    }
    if (count > 0) editor.commit();
    print(fmt::format("Changed the tags of {} of {}\n", count, counted(ids.size(), "selected finding")));
}

/// Says whether it changed anything, which it does not when it is taken in again.
bool apply(const Mark& mark, const std::string& author, sql::Database& database) {
    Annotator annotator(database, author);
    bool changed = false;
    for (const std::string& name : mark.added) changed |= annotator.set_tag(mark.uid, name, true);
    for (const std::string& name : mark.removed) changed |= annotator.set_tag(mark.uid, name, false);
    const auto is_held = [&](const Note& note) { return note.text == mark.note && note.author == author; };
    if (!mark.note || std::ranges::any_of(select_notes(database, mark.uid), is_held)) return changed;
    annotator.add_note(mark.uid, *mark.note);
    return true;
}

void take_in_marks(const Arguments& arguments) {
    constexpr std::uint64_t largest = 256 * mebibyte;
    const std::string path = arguments.text("marks");
    const InputFile file(path);
    if (file.size() > largest)
        throw Error(path + ": is larger than " + byte_count(largest) + ", so it is no file of marks");
    const std::vector<Mark> marks = parse_marks(as_text(file.read({0, file.size()})), path);

    CaseEditor editor(arguments.text(case_argument.name));
    const std::set<std::string> known = select_uids(editor.database());
    const std::string examiner = author_of(arguments);
    std::size_t count = 0;
    for (const Mark& mark : marks) {
        if (!known.contains(mark.uid)) {
            throw Error(fmt::format("{}: line {}: {} has no finding with the uid {}; nothing was changed", path,
                                    mark.line, editor.database().name(), mark.uid));
        }
        count += apply(mark, mark.author.value_or(examiner), editor.database()) ? 1 : 0;
    }
    if (count > 0) editor.commit();
    print(fmt::format("Took in {} from {}, of which {} changed the case\n", counted(marks.size(), "mark"),
                      printable(path), count));
}

ExitStatus run_tag(const Arguments& arguments) {
    const Filter filter = read_filter(arguments);
    if (!arguments.has("marks")) {
        tag_selection(arguments, filter);
    } else if (filter.empty() && !arguments.has("CHANGE")) {
        take_in_marks(arguments);
    } else {
        throw UsageError("--marks says itself which findings get which tags, and takes no filter, +NAME or -NAME");
    }
    return ExitStatus::done;
}

ExitStatus run_note(const Arguments& arguments) {
    const auto id = static_cast<std::int64_t>(arguments.number("ID", 1, INT64_MAX));
    const std::string text = to_utf8(arguments.text("TEXT"));
    if (trimmed(text).empty()) throw UsageError("TEXT is empty");
    CaseEditor editor(arguments.text(case_argument.name));
    Annotator(editor.database(), author_of(arguments)).add_note(require_uid(editor.database(), id), text);
    editor.commit();
    print(fmt::format("Added a note to finding {}\n", id));
    return ExitStatus::done;
}

}  // namespace

Command tag_command() {
    return {
        .name = "tag",
        .summary = "Add tags to findings or remove them, or take in the marks that a report saved",
        .usage = "CASE [+NAME]... [-NAME]... [--id N]... [filters]",
        .example = "mailcarve tag case.db +privileged -relevant --address counsel@example.org",
        .positionals =
            {case_argument,
             {.name = "CHANGE", .help = "+NAME adds a tag, and -NAME removes it", .repeats = true, .required = false}},
        .options = with_filter_options(
            {{.name = "marks", .value = "FILE", .help = "marks saved by an HTML report"}, examiner_option()}),
        .run = run_tag,
        .takes_dashed_words = true,
    };
}

Command note_command() {
    return {
        .name = "note",
        .summary = "Add a note to a finding",
        .usage = "CASE ID TEXT [--examiner NAME]",
        .example = "mailcarve note case.db 12 'Agrees with the invoice of 4 March'",
        .positionals = {case_argument,
                        {.name = "ID", .help = "the finding, as list numbers it"},
                        {.name = "TEXT", .help = "the note, which can never be changed"}},
        .options = {examiner_option()},
        .run = run_note,
        .takes_dashed_words = true,
    };
}

}  // namespace mailcarve::cli
