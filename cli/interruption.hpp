#pragma once

// Ctrl-C, a scheduler's SIGTERM and a closed terminal end a scan by way of an exception, so that SQLite rolls back and
// the case is one file again.
namespace mailcarve::cli {

struct Interrupted {};

/// From here on a signal only asks for the end. The program ends all the same at a second one, or after a few seconds.
void catch_interruptions();
void throw_if_interrupted();
/// Ends the program by the signal that was caught, as a shell expects.
[[noreturn]] void end_interrupted();

}  // namespace mailcarve::cli
