#pragma once

#include <memory>

#include "engine/layers/spool.hpp"
#include "engine/layers/unpacker.hpp"

namespace mailcarve {

/// A member's bytes, outside the child process. Safe to read from several threads.
class MemberBytes : public ByteSource {
public:
    /// What has been read so far and is not sound: it failed, or was made from bytes that were lost.
    virtual Runs lost() const = 0;
};

struct Unpacked {
    Contents contents;
    std::vector<std::shared_ptr<const MemberBytes>> bytes;  ///< by member
};

struct UnpackRequest {
    std::string kind;
    std::vector<PackedPart> parts;
    bool is_carved = false;
    Properties parameters;
    Runs lost;  ///< the packed bytes that are zeros only because they could not be read
    Allowance allowance;
};

/// Runs unpackers in child processes. One child serves many archives; a disk keeps one for as long as it is read.
class Unpacking {
public:
    /// `keys` are never written anywhere. What must be spooled goes into an unnamed file in `folder`.
    explicit Unpacking(std::vector<std::string> keys = {}, std::filesystem::path folder = {});
    ~Unpacking();

    /// Lessens the request's allowance by what was used. Throws Error with the cause if the bytes cannot be opened.
    /// No other thread may be running.
    Unpacked unpack(std::shared_ptr<const ByteSource> packed, UnpackRequest& request);

    /// How much is spooled. Members that were unpacked since must not be read after discard_from() that.
    std::uint64_t spooled() const;
    void discard_from(std::uint64_t spooled);

private:
    struct State;
    std::shared_ptr<State> state_;
};

/// The parts of a split image, as a layer's parameter `parts` holds them: a line for each, with its length and name.
std::string parts_parameter(std::span<const PackedPart> parts);
std::vector<PackedPart> parts_of(const Layer& layer);

}  // namespace mailcarve
