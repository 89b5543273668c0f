#pragma once

#include "cli/command.hpp"

// Each is defined in the file of its name, but tag and note in annotate.cpp, and listed in main.cpp.
namespace mailcarve::cli {

Command scan_command();
Command list_command();
Command show_command();
Command keywords_command();
Command index_command();
Command unread_command();
Command correspondence_command();
Command tag_command();
Command note_command();
Command export_command();
Command merge_command();
Command report_command();
Command validate_command();
Command repair_command();
Command verify_command();
Command signs_command();

}  // namespace mailcarve::cli
