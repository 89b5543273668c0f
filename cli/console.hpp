#pragma once

#include <exception>
#include <string_view>

namespace mailcarve::cli {

/// The reader of standard output has gone, as `head` does. The program then ends quietly.
class OutputClosed : public std::exception {};

/// Makes a failed write an error that can be reported, rather than a signal. Call it first.
void prepare_console();

/// Writes to standard output, as it is. Throws OutputClosed, or Error if the write fails.
void print(std::string_view text);

/// Throws Error if anything written to standard output, by any means, was lost other than to a closed pipe.
void finish_output();

/// One line on standard error, "mailcarve: ...", with control characters escaped.
void tell(std::string_view message);

/// The same, as "mailcarve: warning: ...".
void warn(std::string_view message);

}  // namespace mailcarve::cli
