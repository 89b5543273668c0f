#include <gtest/gtest.h>

#include "carvers/netscape/carver.hpp"
#include "tests/support/hive_builder.hpp"
#include "tests/support/index_bench.hpp"

namespace mailcarve::test {
namespace {

using Strings = std::vector<std::string>;

void put(std::string& bytes, std::size_t at, std::uint64_t value, unsigned width = 4) {
    put_number(bytes, at, value, width, ByteOrder::little);
}

Strings profiles(const std::map<std::string, std::string>& files, const Strings& mailboxes) {
    Strings names;
    for (const MailboxPlace& place : make_netscape_carver()->place(MemoryTree(files), mailboxes)) {
        names.push_back(place.profile.value_or("-"));
    }
    return names;
}

TEST(NetscapeFolders, TheMailboxIsLookedForBesideItsSummary) {
    EXPECT_EQ(make_netscape_carver()->mailbox_paths("/M/INBOX.SNM"), Strings{"/M/INBOX"});
    EXPECT_EQ(make_netscape_carver()->mailbox_paths("m/.Inbox.summary"), (Strings{"m/Inbox", "m/.Inbox"}));
    EXPECT_EQ(make_netscape_carver()->mailbox_paths("/M/other"), Strings{});
}

TEST(NetscapeFolders, SbdDirectoriesAreParentFolders) {
    const auto places = make_netscape_carver()->place(MemoryTree({}), Strings{"/Mail/A.sbd/B.SBD/C", "Inbox"});
    EXPECT_EQ(places.at(0).folder, "A/B/C");
    EXPECT_EQ(places.at(0).profile, std::nullopt);
    EXPECT_EQ(places.at(1).folder, "Inbox");
}

TEST(NetscapeProfiles, BothKindsOfRegistryNameTheProfile) {
    const std::string directory = R"(C:\PROGRA~1\NETSCAPE\Users\default)";
    const Strings mailboxes{"/Program Files/Netscape/Users/default/Mail/A.sbd/B", "/Elsewhere/Mail/Inbox"};
    const std::string nt = nt_hive({"ROOT", "Netscape", "Netscape Navigator", "Users", "Ada"}, directory);
    const std::string old =
        windows_9x_hive({"", "SOFTWARE", "Netscape", "Netscape Navigator", "Users", "Ada"}, directory);
    EXPECT_EQ(profiles({{"/WINNT/system32/config/SOFTWARE", nt}}, mailboxes), (Strings{"Ada", "-"}));
    EXPECT_EQ(profiles({{"/WINDOWS/SYSTEM.DAT", old}}, mailboxes), (Strings{"Ada", "-"}));
    EXPECT_EQ(profiles({{"/software", nt.substr(0, 4200)}, {"/system.dat", old.substr(0, 99)}}, mailboxes),
              (Strings{"-", "-"}));
}

TEST(NetscapeProfiles, AKeyThatIsItsOwnSiblingDoesNotHangTheScan) {
    std::string hive = windows_9x_hive({"", "SOFTWARE", "Netscape", "Netscape Navigator", "Users", "Ada"}, "C:\\A");
    put(hive, 32 + 60 + 20, 60);
    EXPECT_EQ(profiles({{"/system.dat", hive}}, {"/A/Inbox"}), Strings{"-"});
}

TEST(NetscapeProfiles, MailDirectoryLeadsBackToTheRegisteredProfile) {
    const MemoryTree tree(
        {{"/case/c/software", nt_hive({"ROOT", "Netscape", "Netscape Navigator", "Users", "Ada"}, "C:\\Users\\one")},
         {"/case/c/Users/one/PREFS.JS", R"(user_pref("mail.directory", "D:\\POST\\");)"}});
    const auto places = make_netscape_carver()->place(tree, Strings{"/case/c/Post/Inbox", "/case/c/other/Post/Inbox"});
    EXPECT_EQ(places.at(0).profile, "Ada");
    EXPECT_EQ(places.at(0).properties,
              (Properties{{"profile_basis", "mail.directory"}, {"profile_source", "/case/c/Users/one/PREFS.JS"}}));
    EXPECT_EQ(places.at(1).profile, std::nullopt);
}

TEST(NetscapeProfiles, PreferencesAreReadHoweverTheyWereSaved) {
    const auto script = [](const std::string& name, const std::string& end) {
        return "// Netscape User Preferences" + end + R"(user_pref ( "Mail.Directory" , "c:\\)" + name + "\");" + end +
               R"(// user_pref("mail.directory", "c:\\old");)" + end;
    };
    const std::string legacy = script("CAF\xC9", "\r\n");
    for (const std::string& saved :
         {legacy, script("café", "\r"), script("café", "\n") + "// \xE9", "\xEF\xBB\xBF" + script("café", "\n"),
          utf16(legacy), "\xFF\xFE" + utf16(legacy), "\xFE\xFF" + utf16(legacy, ByteOrder::big)}) {
        EXPECT_EQ(profiles({{"/Users/ada/prefs.js", saved}}, {"/Café/Inbox", "/old/Inbox"}), (Strings{"ada", "-"}));
    }
}

TEST(NetscapeProfiles, WithNoMailDirectoryTheDefaultHolds) {
    const std::string script = R"(user_pref("a", 1);)";
    EXPECT_EQ(profiles({{"/Users/ada/prefs.js", script},
                        {"/home/bob/.netscape/preferences.js", script},
                        {"/site/prefs.js", "var a;"}},
                       {"/Users/ada/mail/Inbox", "/home/bob/nsmail/Inbox", "/site/Mail/Inbox"}),
              (Strings{"ada", "bob", "-"}));
}

TEST(NetscapeProfiles, ADirectoryThatTwoProfilesClaimBelongsToNeither) {
    const std::string script = R"(user_pref("mail.directory", "C:\\Shared");)";
    EXPECT_EQ(profiles({{"/U/ada/prefs.js", script}, {"/U/bob/prefs.js", script}}, {"/Shared/Inbox"}), Strings{"-"});
}

}  // namespace
}  // namespace mailcarve::test
