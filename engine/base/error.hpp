#pragma once

#include <stdexcept>

namespace mailcarve {

/// The job cannot be done. The text is one line for the user, naming the file and the cause.
/// Damaged evidence is a result, and is never thrown.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

}  // namespace mailcarve
