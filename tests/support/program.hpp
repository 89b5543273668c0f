#pragma once

#include <gtest/gtest.h>
#include <sys/wait.h>

#include "engine/mail/text/safe_text.hpp"
#include "tests/support/scratch.hpp"

// For the tests in tests/cli, whose build defines MAILCARVE_PROGRAM and MAILCARVE_CORPUS.
namespace mailcarve::test {

struct Result {
    int status = 0;
    std::string out, err;
};

inline bool contains(const std::string& text, std::string_view part) { return text.find(part) != std::string::npos; }

/// Drives the real program.
class ProgramTest : public testing::Test {
protected:
    /// Runs bash in the scratch folder, where `mailcarve` and $PROGRAM are the program and $CORPUS is corpus/.
    Result shell(const std::string& commands) const {
        scratch.write("script", "export PROGRAM=" + shell_quoted(MAILCARVE_PROGRAM) +
                                    " CORPUS=" + shell_quoted(MAILCARVE_CORPUS) +
                                    " PATH=$PATH:/usr/sbin:/sbin MTOOLS_SKIP_CHECK=1\n"
                                    "mailcarve() { \"$PROGRAM\" \"$@\"; }\n" +
                                    commands);
        const int status =
            std::system(("cd " + shell_quoted(scratch.path().string()) + " && bash script >out 2>err").c_str());
        return {WEXITSTATUS(status), scratch.read("out"), scratch.read("err")};
    }

    Scratch scratch;
};

}  // namespace mailcarve::test
