#include "engine/proofs/files/stepping_prover.hpp"

#include <algorithm>

namespace mailcarve {
namespace {

/// A file is checked while it has expanded to no more than the allowance plus the ratio times its own bytes.
constexpr std::uint64_t inflation_allowance = 64 * mebibyte, inflation_ratio = 100;

}  // namespace

void SteppingProver::feed(Bytes bytes) {
    rest_ = bytes;
    fed_ += bytes.size();
    while (!rest_.empty() && !has_stopped_) step();
    rest_ = {};
}

std::vector<FileCheck> SteppingProver::checks() const {
    std::vector<FileCheck> all;
    all.reserve(held_.size() + 1);
    for (std::size_t i = 0; i < held_.size(); ++i) all.push_back({true, held_[i]});
    if (standing_.is_contradicted) all.push_back({false, failed_});
    return all;
}

bool SteppingProver::gather(Buffer& field, std::size_t length) {
    const Bytes more = take(length - std::min(length, field.size()));
    field.insert(field.end(), more.begin(), more.end());
    return field.size() >= length;
}

void SteppingProver::inflate_next(Inflater& inflater, std::uint64_t length,
                                  const std::function<void(Bytes)>& use_output) {
    if (inflate_whole(inflater, length, use_output)) return;
    Bytes input = slice(rest_, 0, length);
    while (!has_stopped_ && !inflater.has_ended() && !inflater.has_failed() &&
           (!input.empty() || inflater.has_more())) {
        const Inflater::Step done = inflater.step(input);
        input = input.subspan(done.taken);
        take_inflated(done, use_output);
    }
}

bool SteppingProver::inflate_whole(Inflater& inflater, std::uint64_t length,
                                   const std::function<void(Bytes)>& use_output) {
    // A search feeds a cluster at a time, in which few streams end.
    if (inflater.taken() > 0 || rest_.size() < 64 * kibibyte) return false;
    const std::optional<Inflater::Step> done = inflater.all_at_once(slice(rest_, 0, length));
    if (done) take_inflated(*done, use_output);
    return done.has_value();
}

void SteppingProver::take_inflated(const Inflater::Step& done, const std::function<void(Bytes)>& use_output) {
    take(done.taken);
    if (use_output) use_output(done.output);
    if (has_stopped_) return;
    if (done.header_length) confirm(position() - *done.header_length);
    inflated_ += done.output.size();
    if (inflated_ > inflation_allowance + inflation_ratio * position()) abandon();
}

void SteppingProver::hold(std::uint64_t end) {
    // No foreign sector fits between two checked stretches that lie closer than a sector's length.
    if (!held_.empty() && check_start_ - held_.back().end() < sector_size) {
        held_.back() = run_between(held_.back().offset, end);
    } else {
        held_.push_back(run_between(check_start_, end));
    }
    confirm(end);
    check_start_ = end;
}

void SteppingProver::contradict() {
    if (has_stopped_) return;
    failed_ = run_between(check_start_, position());
    standing_.is_finished = false;
    standing_.is_contradicted = has_stopped_ = true;
}

void SteppingProver::finish() {
    if (!has_stopped_) standing_.is_finished = has_stopped_ = true;
}

void SteppingProver::abandon() {
    if (!has_stopped_) standing_.is_abandoned = true;
    finish();
}

}  // namespace mailcarve
