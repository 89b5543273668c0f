#pragma once

#include <deque>

#include "engine/casefile/records.hpp"
#include "engine/images/stamp.hpp"
#include "engine/layers/utf16_text.hpp"
#include "engine/rebuild/rebuild.hpp"
#include "engine/scan/options.hpp"
#include "engine/survey/deleted_files.hpp"
#include "engine/volumes/file_content.hpp"

// Where the messages and indexes of some evidence lie. Their bytes are read again when they are stored.
namespace mailcarve {

struct HeldFile;

struct Item {
    EvidenceRecord record;
    DiskLayout layout;
    std::vector<DeletedFiles> deleted;         ///< by volume
    std::shared_ptr<const Evidence> evidence;  ///< null between uses, for loose files: there may be very many
    std::optional<std::filesystem::path> folder;
    Stamp stamp;
    std::shared_ptr<const HeldFile> held;  ///< set if the case holds it, and it is read only to be paired
    bool is_unopened = false;              ///< named by the user, and as a whole of a kind that is not read

    std::shared_ptr<const Evidence> open() const;
};

/// What offsets count in: a file in the evidence, or the evidence itself.
struct Origin {
    const Item* item = nullptr;
    std::uint32_t volume = 0;
    const FileEntry* file = nullptr;
    std::shared_ptr<const Utf16Map> utf16;  ///< set where offsets count in the file's text, converted to UTF-8
};

/// The messages of one file, or of one volume's remaining space.
struct Region {
    Origin origin;
    Geometry geometry;
    bool is_mailbox = false;
    std::size_t first = 0;
    std::size_t count = 0;
};

struct SurveyedMessage {
    Rebuilt shape;
    std::uint32_t region = 0;
    bool mapped = false;  ///< split from a mailbox file, not carved
};

struct SurveyedIndex {
    Origin origin;
    Index index;
    std::uint8_t carver = 0;
    bool is_file = false;
};

/// Evidence whose indexes and mailboxes are paired with each other: one disk, or the loose files of one scan.
struct Survey {
    std::deque<Item> items;
    std::vector<Region> regions;
    std::deque<SurveyedMessage> messages;
    std::deque<SurveyedIndex> indexes;
};

class Checkpoints;

/// Reads an item once, and adds it and what it holds to the survey.
void survey_item(Item item, const Tools& tools, Survey& survey, Checkpoints* checkpoints = nullptr);

/// Takes out the later items, and what they hold.
void keep_first_items(Survey& survey, std::size_t count);

}  // namespace mailcarve
