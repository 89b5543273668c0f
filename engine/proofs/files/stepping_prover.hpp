#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "engine/proofs/file_prover.hpp"
#include "engine/proofs/files/inflater.hpp"
#include "engine/proofs/files/shared_list.hpp"

namespace mailcarve {

/// What the provers share: reading fields across pieces, and keeping the results.
class SteppingProver : public FileProver {
public:
    void feed(Bytes bytes) final;
    Standing standing() const final { return standing_; }
    std::vector<FileCheck> checks() const final;

protected:
    /// Takes some of rest(), which is not empty, or moves to a state that will.
    virtual void step() = 0;

    Bytes rest() const { return rest_; }
    std::uint64_t position() const { return fed_ - rest_.size(); }
    bool has_stopped() const { return has_stopped_; }

    /// Up to `length` bytes.
    Bytes take(std::uint64_t length) {
        const Bytes taken = slice(rest_, 0, length);
        rest_ = rest_.subspan(taken.size());
        return taken;
    }
    /// Takes bytes until `field` has at least `length`. False if they have yet to come.
    bool gather(Buffer& field, std::size_t length);
    /// Gives `inflater` up to `length` bytes, and confirms its blocks. Abandons a file that expands too far.
    void inflate_next(Inflater& inflater, std::uint64_t length, const std::function<void(Bytes)>& use_output = {});
    /// Likewise for a new inflater, but only if the whole of its stream is at hand and sound.
    bool inflate_whole(Inflater& inflater, std::uint64_t length, const std::function<void(Bytes)>& use_output = {});

    void confirm(std::uint64_t end) {
        if (!is_in_doubt_) standing_.confirmed = std::max(standing_.confirmed, end);
    }
    /// While foreign bytes may have slipped in unchecked, later checks that hold confirm nothing.
    void set_in_doubt(bool is_in_doubt) { is_in_doubt_ = is_in_doubt; }
    /// The next check covers the bytes from `start` on.
    void begin_check(std::uint64_t start) { check_start_ = start; }
    /// A check held up to `end`, where the next begins.
    void hold(std::uint64_t end);
    void contradict();
    void finish();
    void abandon();
    /// For a file that may end here, or go on.
    void set_finished(bool is_finished) { standing_.is_finished = is_finished; }

private:
    void take_inflated(const Inflater::Step& done, const std::function<void(Bytes)>& use_output);

    Bytes rest_;
    std::uint64_t fed_ = 0;
    std::uint64_t inflated_ = 0;
    std::uint64_t check_start_ = 0;
    bool has_stopped_ = false, is_in_doubt_ = false;
    Standing standing_;
    SharedList<Run> held_;
    Run failed_;
};

}  // namespace mailcarve
