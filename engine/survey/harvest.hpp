#pragma once

#include "engine/survey/survey.hpp"

// Takes the messages and indexes out of one file, or out of space that no file holds.
namespace mailcarve {

/// A file's messages, as the first carver that knows its format splits it.
struct SplitFile {
    Runs messages;
    std::uint8_t carver = 0;
    Runs taken;  ///< by layers
    bool is_read_as_utf16 = false;
};
SplitFile split_file(const ByteSource& file, const CarverSet& carvers);
/// The same for a file of a volume, as far as holes do not make it absurdly long.
SplitFile split_file(const ByteSource& disk, const FileEntry& file, const CarverSet& carvers);

/// Adds the file's indexes to the survey, and says whether it is an index file.
bool harvest_index_file(const Origin& origin, const ByteSource& file, const CarverSet& carvers, Survey& survey);

/// Adds the split messages, and carves what they leave of the file.
void harvest_file(const Origin& origin, const ByteSource& file, const SplitFile& split, bool is_index,
                  const Tools& tools, Survey& survey);

/// Adds the messages of the origin's file, and says so, if it is a mailbox that is saved as UTF-16.
bool harvest_utf16_file(Origin origin, const ByteSource& disk, const Tools& tools, Survey& survey);

/// What is known of a space before it is carved.
struct CarvingArea {
    RunSet open;
    Sightings sightings;  ///< in order
    std::optional<Geometry> geometry;
    std::vector<RecordedRun> recorded;
};
void harvest_space(const Origin& origin, const ByteSource& evidence, CarvingArea area, const Tools& tools,
                   Survey& survey);

}  // namespace mailcarve
