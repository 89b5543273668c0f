#include "tests/support/program.hpp"

namespace mailcarve::test {
namespace {

const std::string commands =
    "scan list show unread export report validate repair verify merge tag note correspondence signs keywords index";

class Release : public ProgramTest {
protected:
    /// What bash offers for the end of `line`, sorted.
    std::string completions(const std::string& line) const {
        return shell("COMP_LINE=" + shell_quoted(line) + R"sh(
source /usr/share/bash-completion/bash_completion
source <(mailcarve --generate bash-completion)
read -ra COMP_WORDS <<<"${COMP_LINE//=/ = }"
[[ $COMP_LINE == *' ' ]] && COMP_WORDS+=('')
COMP_CWORD=$((${#COMP_WORDS[@]} - 1)) COMP_POINT=${#COMP_LINE}
_filedir() { COMPREPLY=(FILES); }
_mailcarve
printf '%s\n' "${COMPREPLY[@]}" | LC_ALL=C sort | xargs printf '%s ')sh")
            .out;
    }
};

TEST_F(Release, TheExampleInEveryCommandsHelpWorks) {
    const Result result = shell(R"sh(set -e
mkdir copy; cp "$CORPUS/sample.E01" disk.E01; cp disk.E01 copy; echo lens >terms.txt
fcat -o 63 Eudora/In.mbx disk.E01 >In.mbx; fcat -o 63 Eudora/In.toc disk.E01 >In.toc
mailcarve scan In.mbx --case laptop.db --quiet; mailcarve scan In.toc --case server.db --quiet
for command in $(mailcarve --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'); do
    example=$(mailcarve "$command" --help | sed -n '/^Example:/{n;p}')
    [[ $example == "  mailcarve $command "* ]]
    eval "$example" >&2
    printf '%s ' "$command"
done)sh");
    EXPECT_EQ(result.out, commands + " ") << result.err;
}

TEST_F(Release, AMistypedCommandOrOptionGetsASuggestion) {
    for (const auto& [words, meant] : {std::pair("sacn", "scan"),
                                       {"Export", "export"},
                                       {"help reprot", "report"},
                                       {"--verison", "--version"},
                                       {"scan disk --csae x", "--case"},
                                       {"scan disk --case x --thread=2", "--threads"},
                                       {"report x -format pdf", "--format"},
                                       {"export x --output mail", "--out"},
                                       {"show x 1 --rwa", "--raw"}}) {
        const Result result = shell(std::string("mailcarve ") + words);
        EXPECT_EQ(result.status, 2);
        EXPECT_PRED2(contains, result.err, std::string("; did you mean '") + meant + "'?\n");
    }
    EXPECT_EQ(shell("mailcarve xyzzy").err, "mailcarve: unknown command 'xyzzy'; see 'mailcarve --help'\n");
}

TEST_F(Release, TheManPageIsSoundAndHasEveryOptionAndExample) {
    const Result result = shell(R"sh(mailcarve --generate man >page.1
LC_ALL=C.UTF-8 MANWIDTH=200 man --warnings=w -l page.1 >page
for command in )sh" + commands + R"sh(; do mailcarve "$command" --help; done |
    grep -oE -- '--[a-z-]+|^  mailcarve .*' | sort -u >words
while read -r word; do grep -qwFe "$word" page || echo "missing: $word"; done <words
grep -cx -e --mcff-header-magic -e --unique words; lexgrog page.1)sh");
    EXPECT_EQ(result.out,
              "2\npage.1: \"mailcarve - recover mail from disk images, and prove where each byte came from\"\n");
    EXPECT_EQ(result.err, "");
}

TEST_F(Release, BashCompletesCommandsOptionsAndTheirValues) {
    for (const auto& [line, offered] : {std::pair("mailcarve re", "repair report "),
                                        {"mailcarve --v", "--version "},
                                        {"mailcarve help v", "validate verify "},
                                        {"mailcarve scan a b ", "FILES "},
                                        {"mailcarve scan a --no-", "--no-attachment-text --no-filesystem --no-hash "},
                                        {"mailcarve scan a --case ", "FILES "},
                                        {"mailcarve scan a --notes ", " "},
                                        {"mailcarve show a 1 ", "--help --raw --search --timezone "},
                                        {"mailcarve report --format c", "case-uco csv "},
                                        {"mailcarve report --format=p", "pdf "},
                                        {"mailcarve report --format pdf --unique ", "FILES "},
                                        {"mailcarve list a --integrity verified,p", "verified,partial "}}) {
        EXPECT_EQ(completions(line), offered) << line;
    }
}

// One test, since both steps write into the build folder.
TEST_F(Release, TheInstalledProgramWorksAndThePackageNamesWhatItNeeds) {
    const std::string build = "set -e; build=$(dirname \"$PROGRAM\")\n";
    const Result installed = shell(build + R"sh(cmake --install "$build" --prefix "$PWD/usr" >&2
usr/bin/mailcarve scan usr/share/mailcarve/sample.E01 --case case.db >&2
usr/bin/mailcarve report case.db --format html --out report.html
mailcarve --generate man | cmp - usr/share/man/man1/mailcarve.1
mailcarve --generate bash-completion | cmp - usr/share/bash-completion/completions/mailcarve
ls usr/share/doc/mailcarve/{README.md,docs/case.md})sh");
    EXPECT_EQ(installed.out,
              "Wrote report.html\nusr/share/doc/mailcarve/README.md\nusr/share/doc/mailcarve/docs/case.md\n")
        << installed.err;

    const Result packed = shell(build + R"sh(cpack --config "$build/CPackConfig.cmake" -B "$PWD" >&2
dpkg-deb --field mailcarve_*.deb Depends Maintainer; dpkg-deb --contents mailcarve_*.deb)sh");
    ASSERT_EQ(packed.status, 0) << packed.err;
    EXPECT_FALSE(contains(packed.out, ".invalid>"));
    for (const char* part : {"libtsk", "libewf", "libsqlite3-0", "libpangocairo-1.0-0", "fonts-dejavu-core",
                             " ./usr/bin/mailcarve\n", " ./usr/share/man/man1/mailcarve.1.gz\n",
                             " ./usr/share/bash-completion/completions/mailcarve\n", "/doc/mailcarve/copyright\n"}) {
        EXPECT_PRED2(contains, packed.out, part);
    }
}

}  // namespace
}  // namespace mailcarve::test
