#pragma once

#include <fmt/core.h>

#include <string>

// Apple Mail's message files, and Thunderbird's summaries.
namespace mailcarve::test {

inline std::string emlx_list(std::uint64_t flags) {
    return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\">\n<dict>\n\t<key>date-received</key>\n"
           "\t<integer>857466367</integer>\n\t<key>flags</key>\n\t<integer>" +
           std::to_string(flags) + "</integer>\n</dict>\n</plist>\n";
}

inline std::string emlx_of(const std::string& message, std::uint64_t flags = 0) {
    return fmt::format("{:<10}\n", message.size()) + message + emlx_list(flags);
}

inline const std::string msf_header =
    "// <!-- <mdb:mork:z v=\"1.4\"/> -->\n< <(a=c)> // (f=iso-8859-1)\n"
    "  (80=ns:msg:db:row:scope:msgs:all)(81=subject)(82=sender)(83=message-id)\n"
    "  (84=references)(85=recipients)(86=date)(87=size)(88=flags)(96=ns:msg:db:table:kind:msgs)\n"
    "  (9F=ns:msg:db:row:scope:dbfolderinfo:all)(A3=folderSize)(A4=expungedBytes)(A7=mailboxName)(B1=storeToken)>\n";

/// The row of letter() of that number, which is its key too.
inline std::string msf_row(int number, const std::string& token, unsigned flags = 0) {
    return fmt::format(
        "  [{0:X}(^88={1:x})(^82=ann@example.org)(^85=bob@example.org)(^81=Letter {0})\n"
        "    (^83={0}@example.org)(^86=331be5c3)(^87=90)(^B1={2})]\n",
        number, flags, token);
}

inline std::string msf_table(const std::string& rows) { return "{1:^80 {(k^96:c)(s=9)}\n" + rows + "}\n"; }

inline std::string msf_folder(std::size_t size, unsigned flags = 4, const std::string& more_cells = "") {
    return fmt::format("{{1:^9F [1(^88={:x})(^A3={:x}){}]}}\n", flags, size, more_cells);
}

inline std::string msf_transaction(int number, const std::string& changes) {
    return fmt::format("\n@$${{{0:X}{{@\n{1}@$$}}{0:X}}}@\n", number, changes);
}

inline std::string msf_deletion(int number) { return msf_table(fmt::format("-\n  [-{:X}]", number)); }

}  // namespace mailcarve::test
