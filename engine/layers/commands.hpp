#pragma once

#include "engine/layers/unpacker.hpp"

// Shell commands and sentences, rendered from a chain of layers.
namespace mailcarve {

/// Writes those runs of a file, whose name is quoted already, to standard output.
std::string dd_command(const std::string& file, const Runs& runs);

/// Lines that go through the layers with common tools, and end by printing the SHA-256 of what lies in the last.
std::vector<std::string> commands_to_unpack(const std::string& media, const Place& place);

/// What turns the bytes of evidence_runs() into those of the place. None if they are the same.
std::optional<std::string> transform_of(const Place& place);

/// The bytes of the evidence that the place is made from: no more than its own, where all its layers are plain.
Runs evidence_runs(const Place& place);

}  // namespace mailcarve
