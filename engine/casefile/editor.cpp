#include "engine/casefile/editor.hpp"

#include "engine/casefile/migration.hpp"
#include "engine/casefile/new_case.hpp"

namespace mailcarve {

CaseEditor::CaseEditor(const std::filesystem::path& path) : lock_(require_case(path)), database_(path) {
    constexpr int seconds_to_wait = 5;
    database_.set_patience(seconds_to_wait);
    prepare_for_writing(database_);
    database_.execute("BEGIN IMMEDIATE");
    migrate(database_);
}

void CaseEditor::commit() { database_.execute("COMMIT"); }

}  // namespace mailcarve
