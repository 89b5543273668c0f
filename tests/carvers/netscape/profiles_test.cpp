#include <gtest/gtest.h>

#include "carvers/netscape/carver.hpp"
#include "tests/support/index_bench.hpp"

namespace mailcarve::test {
namespace {

using Strings = std::vector<std::string>;

void put(std::string& bytes, std::size_t at, std::uint64_t value, unsigned width = 4) {
    put_number(bytes, at, value, width, ByteOrder::little);
}

/// From Latin-1.
std::string utf16(std::string_view text, ByteOrder order = ByteOrder::little) {
    std::string wide;
    for (const std::uint8_t byte : as_bytes(text)) put_number(wide, wide.size(), byte, 2, order);
    return wide;
}

/// A hive of Windows NT with one chain of keys, of which the last has a DirRoot.
std::string nt_hive(const Strings& keys, const std::string& directory) {
    std::string bin(32, '\0');
    const auto cell = [&](const std::string& content) {
        const std::size_t at = bin.size(), size = (content.size() + 11) / 8 * 8;
        put(bin, at, 0 - size);
        bin += content;
        bin.resize(at + size);
        return at;
    };
    const std::string data = utf16(directory + '\0');
    std::string value = "vk", values;
    put(value, 2, 7, 2);
    put(value, 4, data.size());
    put(value, 8, cell(data));
    put(value, 12, 1);
    put(value, 16, 1);
    put(values, 0, cell(value + "DirRoot"));
    std::size_t child = 0;
    for (std::size_t i = keys.size(); i-- > 0;) {
        std::string key = "nk", list = "lf";
        put(key, 2, i == 0 ? 0x2C : 0x20, 2);
        for (const std::size_t at : {28, 32, 40, 44, 48}) put(key, at, 0xFFFFFFFF);
        put(key, child == 0 ? 36 : 20, 1);
        if (child == 0) {
            put(key, 40, cell(values));
        } else {
            put(list, 2, 1, 2);
            put(list, 4, child);
            put(key, 28, cell(list + keys[i + 1].substr(0, 4)));
        }
        put(key, 72, keys[i].size());
        child = cell(key + keys[i]);
    }
    put(bin, bin.size(), 4096 - bin.size());
    bin.resize(4096);
    put_text(bin, 0, "hbin");
    put(bin, 8, 4096);

    std::string header = "regf";
    for (const auto& [at, number] : std::map<int, std::size_t>{{20, 1}, {24, 3}, {32, 1}, {36, child}, {40, 4096}}) {
        put(header, at, number);
    }
    header.resize(4096);
    std::uint32_t sum = 0;
    for (std::size_t at = 0; at < 508; at += 4) sum ^= FieldReader(as_bytes(header), ByteOrder::little).u32(at);
    put(header, 508, sum);
    return header + bin;
}

/// The same for Windows 9x, which keeps the tree apart from the names and values.
std::string windows_9x_hive(const Strings& keys, const std::string& directory) {
    constexpr std::size_t first = 32, step = 28, none = 0xFFFFFFFF;
    std::string tree = "RGKN", names(32, '\0');
    for (std::size_t i = 0; i < keys.size(); ++i) {
        const bool last = i + 1 == keys.size();
        const std::size_t at = first + i * step;
        put(tree, at + 8, none);
        put(tree, at + 12, i == 0 ? none : at - step);
        put(tree, at + 16, last ? none : at + step);
        put(tree, at + 20, none);
        put(tree, at + 24, i == 0 ? none : i - 1);
        if (i == 0) continue;
        std::string entry(20, '\0'), value;
        put(value, 0, 1);
        put(value, 8, 7, 2);
        put(value, 10, directory.size(), 2);
        entry += keys[i];
        if (last) entry.append(value).append("DirRoot").append(directory);
        put(entry, 0, entry.size());
        put(entry, 4, i - 1);
        put(entry, 8, entry.size());
        put(entry, 12, keys[i].size(), 2);
        put(entry, 14, last, 2);
        names += entry;
    }
    tree.resize(4096);
    put(tree, 4, tree.size());
    put(tree, 8, first);
    put_text(names, 0, "RGDB");
    put(names, 4, names.size());
    std::string header = "CREG";
    put(header, 6, 1, 2);
    put(header, 8, 32 + tree.size());
    put(header, 16, 1, 2);
    header.resize(32);
    return header + tree + names;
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
    for (const std::string& saved : {legacy, script("café", "\r"), "\xEF\xBB\xBF" + script("café", "\n"), utf16(legacy),
                                     "\xFF\xFE" + utf16(legacy), "\xFE\xFF" + utf16(legacy, ByteOrder::big)}) {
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
