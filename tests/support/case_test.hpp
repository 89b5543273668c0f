#pragma once

#include "tests/support/program.hpp"

namespace mailcarve::test {

/// Scans into case.db, and reads what it holds.
class CaseTest : public ProgramTest {
protected:
    /// What the commands print. They must succeed without a warning.
    std::string output(const std::string& commands) const {
        const Result result = shell("set -e -o pipefail\n" + commands);
        EXPECT_EQ(result.status, 0) << commands << "\n" << result.out;
        EXPECT_EQ(result.err, "") << commands;
        return result.out;
    }

    /// For the tools that make evidence, which talk a lot.
    void make(const std::string& commands) const {
        const Result result = shell("set -e\n" + commands);
        EXPECT_EQ(result.status, 0) << commands << "\n" << result.err;
    }

    std::string query(const std::string& sql) const { return output("sqlite3 case.db " + shell_quoted(sql)); }

    /// Scans into a new case, which must go without a warning, and gives those columns of its findings.
    std::string scan(const std::string& arguments, const std::string& columns) const {
        EXPECT_EQ(output("rm -f case.db; mailcarve scan --quiet --case case.db " + arguments), "");
        return query("SELECT " + columns + " FROM messages ORDER BY id");
    }
};

}  // namespace mailcarve::test
