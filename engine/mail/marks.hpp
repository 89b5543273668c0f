#pragma once

#include "engine/base/finding.hpp"

// What a user did with a message, under the same property names whichever mail program recorded it.
namespace mailcarve {

struct Marks {
    bool replied = false;
    bool flagged = false;
    bool forwarded = false;
    bool draft = false;
};

/// Replaces any marks that the properties have.
inline void set_marks(Properties& properties, Marks marks) {
    const auto set = [&](const char* name, bool is_set) {
        if (is_set) properties[name] = "yes";
        if (!is_set) properties.erase(name);
    };
    set("replied", marks.replied);
    set("flagged", marks.flagged);
    set("forwarded", marks.forwarded);
    set("draft", marks.draft);
}

inline Marks marks_of(const Properties& properties) {
    return {properties.contains("replied"), properties.contains("flagged"), properties.contains("forwarded"),
            properties.contains("draft")};
}

}  // namespace mailcarve
