#pragma once

#include <set>

#include "engine/survey/containers.hpp"

namespace mailcarve {

/// The position of the reader for what a recogniser calls `kind`, if there is one.
std::optional<std::uint8_t> store_reader_for(std::string_view kind, const CarverSet& carvers);

/// Adds the mail stores of one volume to the survey, and lists as unread those that give nothing.
class StoreHarvest {
public:
    /// `sightings` are the whole source's, in order. They must outlive it.
    StoreHarvest(Origin volume, const ByteSource& disk, const std::vector<StoreSighting>& sightings, Descent descent);

    /// Reads the stores that start at `starts`, and carves the other live files that show pieces of one.
    void read_files(std::vector<Recognised> starts, TakenByLayers& taken);
    /// Reads and carves what lies in no file. Gives the bytes that it took.
    Runs read_space(const RunSet& open, const TakenByLayers& taken);

private:
    const Volume& volume() const { return origin_.source->layout.volumes[origin_.volume]; }
    Origin origin_in(const FileEntry* file) const;
    std::uint8_t reader_of(const Recognised& start) const;
    bool carves(const Recognised& start) const;

    void read_file(const Recognised& start, const RunSet& contested, TakenByLayers& taken);
    void carve_file(const FileEntry& file, TakenByLayers& taken);
    /// Of the live files that hold them, or of the space.
    Runs read_postponed(const FileEntry* holder, const ByteSource& bytes, const RunSet& open, Runs taken);

    /// These give the bytes of the origin that were taken.
    std::optional<Runs> open(const Recognised& start, SurveyedStore place, const ByteSource& bytes);
    Runs carve(const Origin& origin, const ByteSource& bytes, const RunSet& open,
               std::span<const StoreSighting> sightings);
    Runs add(SurveyedStore place, std::unique_ptr<const Store> store);

    void list(const Recognised& start, const std::string& why);

    Origin origin_;
    const ByteSource& disk_;
    const std::vector<StoreSighting>& sightings_;
    Descent descent_;
    /// Starts that no sound map of a file leads on from: by the live file that they lie in, or else by null.
    std::map<const FileEntry*, std::vector<Recognised>> postponed_;
    std::set<const FileEntry*> listed_;  ///< as unread, as a whole
};

}  // namespace mailcarve
