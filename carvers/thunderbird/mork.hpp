#pragma once

#include <array>

#include "engine/scan/index_carver.hpp"

// Mork is a text of dictionaries, rows and tables, and of transactions that change them: docs/formats/thunderbird.md.
// This keeps what a mail summary says of its messages and its folder.
namespace mailcarve::thunderbird {

constexpr std::string_view mork_signature = "// <!-- <mdb:mork:z v=\"1.4\"/> -->";
constexpr std::string_view transaction_opening = "@$${";

/// The first eight are those that every summary numbers alike.
enum class Column : std::uint8_t {
    subject,
    sender,
    message_id,
    references,
    recipients,
    date,
    size,
    flags,
    cc,
    priority,
    keywords,
    preview,
    charset,
    offset,
    store_token,
    folder_size,
    expunged_bytes,
    mailbox_name,
    folder_name,
    count
};

struct MorkRow {
    std::uint64_t key = 0;
    Run at;  ///< where the text gave it its Message-ID or, failing that, first gave it anything
    /// Views of the text, still escaped.
    std::array<std::string_view, static_cast<std::size_t>(Column::count)> cells;
    bool dropped = false;  ///< the folder no longer lists it; its cells are the last that it had

    std::string_view& operator[](Column column) { return cells[static_cast<std::size_t>(column)]; }
    std::string_view operator[](Column column) const { return cells[static_cast<std::size_t>(column)]; }
};

struct Mork {
    bool is_summary = false;        ///< it names the scope of messages; address books and the like do not
    std::vector<MorkRow> messages;  ///< in the order of the text
    MorkRow folder;
    std::size_t end = 0;  ///< of what was read
    bool is_cut = false;  ///< the text ends within something
    std::vector<Fault> faults;
};

enum class MorkText : std::uint8_t {
    file,      ///< all of one: reading goes on after damage
    carved,    ///< from a signature on: reading stops where the text may be another file's
    fragment,  ///< likewise, from a transaction on, with the earlier dictionaries unknown
};

Mork read_mork(std::string_view text, MorkText kind);

/// A cell's bytes: no more than `most`.
std::string unescaped(std::string_view cell, std::size_t most);

}  // namespace mailcarve::thunderbird
