#pragma once

#include <deque>

#include "engine/rebuild/rebuild.hpp"
#include "engine/scan/options.hpp"
#include "engine/survey/source.hpp"
#include "engine/volumes/file_content.hpp"

// Where the messages and indexes of some evidence lie. Their bytes are read again when they are stored.
namespace mailcarve {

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

struct SurveyedStore {
    Origin origin;
    std::shared_ptr<const Store> store;
    std::uint8_t reader = 0;
    Runs window;  ///< of the origin: joined, they are what the store's offsets count in. None where that is all of it
    const FileEntry* deleted_file = nullptr;  ///< that opens with this store, though its map is not what was followed
};

/// Evidence whose indexes and mailboxes are paired with each other: one disk, or the loose files of one scan.
struct Survey {
    std::deque<Item> items;
    std::vector<Region> regions;
    std::deque<SurveyedMessage> messages;
    std::deque<SurveyedIndex> indexes;
    std::deque<SurveyedStore> stores;
    std::shared_ptr<Unpacking> unpacking;  ///< made when it is first needed
};

class Checkpoints;

/// Reads an item once, and adds it and what it holds to the survey.
void survey_item(Item item, const Tools& tools, Survey& survey, Checkpoints* checkpoints = nullptr);

/// Takes out the later items, and what they hold.
void keep_first_items(Survey& survey, std::size_t count);

}  // namespace mailcarve
